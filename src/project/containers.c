#include "project/containers.h"

#include <ar.h>
#include <elf.h>
#include <string.h>

#include "support/file.h"
#include "support/paths.h"

#define THIN_MAGIC "!<thin>\n"

static struct text slice(struct arena *arena, const char *data, size_t size)
{
    struct text text = {.arena = arena};
    text_append(&text, data, size);
    return text;
}

static bool read_section(const struct text *file, const Elf64_Ehdr *header, size_t index,
                         Elf64_Shdr *section)
{
    size_t size = file->bytes.count;
    if (header->e_shoff > size || (index + 1) * sizeof *section > size - header->e_shoff)
        return false;
    memcpy(section, file->bytes.items + header->e_shoff + index * sizeof *section, sizeof *section);
    return section->sh_offset <= size && section->sh_size <= size - section->sh_offset;
}

/* -ffat-lto-objects and -fembed-bitcode put the module in a section. */
static bool unwrap_object(struct arena *arena, struct module *module, struct error *error)
{
    const struct text file = module->contents;
    Elf64_Ehdr header;
    Elf64_Shdr names, section;
    if (file.bytes.count < sizeof header || !starts_with(file.bytes.items, ELFMAG))
        return true;
    memcpy(&header, file.bytes.items, sizeof header);
    for (size_t i = 0;
         i < header.e_shnum && read_section(&file, &header, header.e_shstrndx, &names); i++) {
        if (!read_section(&file, &header, i, &section) || section.sh_name >= names.sh_size)
            continue;
        const char *name = file.bytes.items + names.sh_offset + section.sh_name;
        if (starts_with(name, ".gnu.lto_"))
            return fail(error,
                        "%s: it holds gcc's own IR, not LLVM's; use -p with a compile database, or "
                        "compile with clang",
                        module->name);
        if (same_string(name, ".llvm.lto") || same_string(name, ".llvmbc"))
            module->contents = slice(arena, file.bytes.items + section.sh_offset, section.sh_size);
    }
    return true;
}

struct archive {
    struct arena *arena;
    const char *path;
    bool thin; /* its members are files of their own */
    struct text long_names;
};

static size_t number_in(struct arena *arena, const char *field, size_t size)
{
    return strtoul(copy_string(arena, field, size), NULL, 10);
}

/* GNU keeps long names in a table, and BSD before the member's data. NULL for an index. */
static const char *take_name(struct archive *archive, const struct ar_hdr *header,
                             const char **data, size_t *size)
{
    const char *name = trimmed(
        archive->arena, copy_string(archive->arena, header->ar_name, sizeof header->ar_name));
    if (starts_with(name, "#1/")) {
        size_t length = MIN(strtoul(name + strlen("#1/"), NULL, 10), *size);
        name = copy_string(archive->arena, *data, length);
        *data += length;
        *size -= length;
    } else if (same_string(name, "//")) {
        archive->long_names = slice(archive->arena, *data, *size);
    } else if (name[0] == '/' && name[1] >= '0' && name[1] <= '9') {
        name = text_string(&archive->long_names) +
               MIN(strtoul(name + 1, NULL, 10), archive->long_names.bytes.count);
        return copy_string(archive->arena, name, MAX(strcspn(name, "\n"), 1) - 1);
    }
    return name[0] == '/' || starts_with(name, "__.SYMDEF")
               ? NULL
               : copy_string(archive->arena, name, strcspn(name, "/"));
}

static bool add_member(struct archive *archive, const char *name, const char *data, size_t size,
                       unit_vec *units, struct error *error)
{
    struct arena *arena = archive->arena;
    struct module member = {format_string(arena, "%s(%s)", archive->path, name),
                            slice(arena, data, size)};
    if (archive->thin && !read_file(absolute_path(arena, folder_of(arena, archive->path), name),
                                    &member.contents, error))
        return false;
    if (!unwrap_object(arena, &member, error))
        return false;
    /* Machine code, as from assembly, is code with no body. */
    if (!starts_with(text_string(&member.contents), ELFMAG))
        VEC_PUSH(arena, *units, (struct unit){member, .optional = true});
    return true;
}

static bool add_archive(struct archive *archive, const struct text *file, unit_vec *units,
                        struct error *error)
{
    uint32_t before = units->count;
    for (size_t at = SARMAG, end = file->bytes.count; at < end; at += at % 2) {
        const struct ar_hdr *header = (const struct ar_hdr *)(file->bytes.items + at);
        bool whole = end - at >= sizeof *header &&
                     memcmp(header->ar_fmag, ARFMAG, sizeof header->ar_fmag) == 0;
        bool is_table = whole && header->ar_name[0] == '/' &&
                        (header->ar_name[1] < '0' || header->ar_name[1] > '9');
        size_t size = whole && (!archive->thin || is_table)
                          ? number_in(archive->arena, header->ar_size, sizeof header->ar_size)
                          : 0;
        if (!whole || size > end - at - sizeof *header)
            return fail(error, "%s: the archive is truncated or damaged at byte %zu; make it again",
                        archive->path, at);
        const char *data = (const char *)(header + 1);
        at += sizeof *header + size;
        const char *name = take_name(archive, header, &data, &size);
        if (name && !add_member(archive, name, data, size, units, error))
            return false;
    }
    return units->count > before || fail(error,
                                         "%s: the archive holds no LLVM bitcode; compile its "
                                         "members with 'clang -g -c -emit-llvm' or -flto",
                                         archive->path);
}

bool add_ir_file(struct arena *arena, struct module file, unit_vec *units, struct error *error)
{
    const char *data = text_string(&file.contents);
    if (starts_with(data, ARMAG) || starts_with(data, THIN_MAGIC))
        return add_archive(
            &(struct archive){arena, file.name, .thin = starts_with(data, THIN_MAGIC)},
            &file.contents, units, error);
    if (!unwrap_object(arena, &file, error))
        return false;
    VEC_PUSH(arena, *units, (struct unit){.module = file});
    return true;
}
