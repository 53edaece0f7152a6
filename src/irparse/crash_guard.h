/* LLVM trusts its input: a damaged file can make it abort or crash. While a guard is up, that
 * becomes a message that names the file, and exit status 2. */
#ifndef IRPARSE_CRASH_GUARD_H
#define IRPARSE_CRASH_GUARD_H

void crash_guard_raise(const char *path);
void crash_guard_lower(void);
#endif
