#include "support/encoding.h"

#include <string.h>

enum { BYTE_ORDER_MARK = 0xfeff, REPLACEMENT = 0xfffd };

struct encoding {
    size_t unit;
    bool big_endian;
};

static uint32_t code_unit(const unsigned char *bytes, struct encoding encoding)
{
    uint32_t code = 0;
    for (size_t i = 0; i < encoding.unit; i++)
        code = code << 8 | bytes[encoding.big_endian ? i : encoding.unit - 1 - i];
    return code;
}

/* Our formats start with a mark or with ASCII, so the first unit gives the encoding away. */
static struct encoding detect(const unsigned char *bytes, size_t size)
{
    static const struct encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < COUNT_OF(wide); i++) {
        uint32_t first = size >= wide[i].unit ? code_unit(bytes, wide[i]) : 0;
        if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80))
            return wide[i];
    }
    return (struct encoding){1, false};
}

static void decode_wide(const unsigned char *bytes, size_t size, struct encoding encoding,
                        struct text *text)
{
    for (size_t at = 0; at + encoding.unit <= size; at += encoding.unit) {
        uint32_t code = code_unit(bytes + at, encoding);
        if (code >> 10 == 0xd800 >> 10 && at + 2 * encoding.unit <= size) {
            uint32_t low = code_unit(bytes + at + encoding.unit, encoding);
            if (low >> 10 == 0xdc00 >> 10) {
                code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
                at += encoding.unit;
            }
        }
        bool valid = code <= 0x10ffff && code >> 11 != 0xd800 >> 11;
        if (code != BYTE_ORDER_MARK)
            text_append_code_point(text, valid ? code : REPLACEMENT);
    }
}

struct text decode_text(const struct text *raw)
{
    struct text text = {.arena = raw->arena};
    const char *bytes = text_string(raw);
    size_t size = raw->bytes.count;
    struct encoding encoding = detect((const unsigned char *)bytes, size);
    if (encoding.unit > 1) {
        decode_wide((const unsigned char *)bytes, size, encoding, &text);
        return text;
    }
    for (size_t at = starts_with(bytes, "\xef\xbb\xbf") ? 3 : 0; at < size;) {
        size_t length = utf8_length(bytes + at, size - at);
        unsigned char stray = (unsigned char)bytes[at];
        /* Below 0xa0 Latin-1 has control codes, where Windows has quotes and dashes. */
        if (length)
            text_append(&text, bytes + at, length);
        else
            text_append_code_point(&text, stray < 0xa0 ? REPLACEMENT : stray);
        at += MAX(length, 1);
    }
    return text;
}
