/* Text files as people save them -> UTF-8. */
#ifndef SUPPORT_ENCODING_H
#define SUPPORT_ENCODING_H
#include "support/text.h"

/* Takes UTF-8, UTF-16 and UTF-32 in either byte order, with or without a byte-order mark. A
 * byte that is not UTF-8 is read as Latin-1. */
struct text decode_text(const struct text *raw);
#endif
