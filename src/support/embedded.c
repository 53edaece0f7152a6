#include "support/embedded.h"

#include "support/text.h"

const struct embedded_file *embedded_file(const char *name)
{
    const struct embedded_file *file = embedded_files;
    while (file->name && !same_string(file->name, name))
        file++;
    return file;
}
