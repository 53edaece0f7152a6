"""Programs that defeat analyses which enumerate paths, call chains or pairs of threads."""

from dataclasses import dataclass

HEADER = "#include <pthread.h>\n"


@dataclass(frozen=True)
class Generated:
    name: str
    source: str
    findings: tuple[tuple[str, str], ...]  # (kind, first name in the object), sorted


def philosophers(count: int, flaw: str = "") -> Generated:
    """Each is a function of its own. `flaw` is "", "deadlock" or "data-race"."""
    lines = [HEADER]
    for i in range(count):
        lines.append(f"static pthread_mutex_t fork{i} = PTHREAD_MUTEX_INITIALIZER;")
        lines.append(f"static int uses{i};")
    for i in range(count):
        pair = [i, (i + 1) % count]
        forks = pair if flaw == "deadlock" else sorted(pair)
        lines.append(f"static void *philosopher{i}(void *arg) {{")
        lines += [f"    pthread_mutex_lock(&fork{fork});" for fork in forks]
        lines += [f"    uses{fork}++;" for fork in forks]
        lines += [f"    pthread_mutex_unlock(&fork{fork});" for fork in reversed(forks)]
        if flaw == "data-race" and i == 7:
            lines.append("    uses7++;")
        lines.append("    return arg;\n}")
    lines.append("int main(void) {")
    for i in range(count):
        lines.append(f"    pthread_t t{i};\n    pthread_create(&t{i}, 0, philosopher{i}, 0);")
    lines += [f"    pthread_join(t{i}, 0);" for i in range(count)]
    lines.append("    return uses0;\n}\n")
    findings = ((flaw, "fork0" if flaw == "deadlock" else "uses7"),) if flaw else ()
    return Generated(f"philosophers-{count}{'-' * bool(flaw)}{flaw}", "\n".join(lines), findings)


def call_tree(depth: int = 40, branches: int = 40) -> Generated:
    """2^depth chains of calls lead to 2^branches paths, of which one branch is unlocked."""
    lines = [HEADER, "static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;"]
    lines.append("static int guarded, racy;\nint coin(void);\nstatic void level0(void) {")
    for i in range(branches):
        locked = "pthread_mutex_lock(&lock); guarded++; pthread_mutex_unlock(&lock);"
        lines.append(f"    if (coin()) {{ {'racy++;' if i == branches // 2 else locked} }}")
    lines.append("}")
    for i in range(1, depth + 1):
        lines.append(f"static void level{i}(void) {{ level{i - 1}(); level{i - 1}(); }}")
    lines.append(f"static void *worker(void *arg) {{ level{depth}(); return arg; }}")
    lines.append("int main(void) {\n    pthread_t thread;")
    lines.append("    pthread_create(&thread, 0, worker, 0);\n    worker(0);")
    lines.append("    pthread_join(thread, 0);\n    return guarded;\n}\n")
    return Generated(f"call-tree-{depth}", "\n".join(lines), (("data-race", "racy"),))


MODULE = """
struct node# { struct node# *next; long key, value; };
struct store# { pthread_mutex_t lock; struct node# *head; long count; };
static struct store# *store#;
static void open#(void)
{
    store# = allocate(sizeof *store#);
    pthread_mutex_init(&store#->lock, 0);
}
static struct node# *find#(struct store# *store, long key)
{
    for (struct node# *node = store->head; node; node = node->next)
        if (node->key == key)
            return node;
    return 0;
}
static long put#(long key)
{
    struct node# *node = allocate(sizeof *node);
    node->key = key;
    take(&store#->lock);
    node->next = store#->head;
    store#->head = node;
    store#->count++;
    drop(&store#->lock);
    return key;
}
static long get#(long key)
{
    take(&store#->lock);
    struct node# *node = find#(store#, key);
    long value = node ? node->value++ : -1;
    drop(&store#->lock);
    return value;
}
static const struct operations operations# = {put#, get#};
static void serve#(long key)
{
    if (operations#.get(key) < 0)
        operations#.put(key);
}
"""

SERVER = """#include <stdlib.h>
struct operations { long (*put)(long), (*get)(long); };
static long served;
static void *allocate(size_t size) { return calloc(1, size); }
static void take(pthread_mutex_t *lock) { pthread_mutex_lock(lock); }
static void drop(pthread_mutex_t *lock) { pthread_mutex_unlock(lock); }
MODULES
static void (*const openers[])(void) = {OPENERS};
static void (*const handlers[])(long) = {HANDLERS};
static void *work(void *unused)
{
    for (long key = 0; key < 1000; key++, served++)
        handlers[key % COUNT](key);
    return unused;
}
int main(void)
{
    pthread_t threads[4];
    for (int i = 0; i < COUNT; i++)
        openers[i]();
    for (int i = 0; i < 4; i++)
        pthread_create(&threads[i], 0, work, 0);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], 0);
}
"""


def server(lines: int) -> Generated:
    """Stores on the heap, each with its lock, behind wrappers and function tables. One race."""
    numbers = range(lines // MODULE.count("\n"))
    source = (SERVER.replace("COUNT", str(len(numbers)))
              .replace("OPENERS", ", ".join(f"open{i}" for i in numbers))
              .replace("HANDLERS", ", ".join(f"serve{i}" for i in numbers))
              .replace("MODULES", "".join(MODULE.replace("#", str(i)) for i in numbers)))
    return Generated(f"server-{lines}-lines", HEADER + source, (("data-race", "served"),))


def all_programs() -> list[Generated]:
    flaws = ("", "data-race", "deadlock")
    return [philosophers(count, flaw) for count in (60, 600) for flaw in flaws] + [call_tree()]


def is_exact(program: Generated, findings: list[dict[str, str]]) -> bool:
    found = sorted((finding["kind"], finding["object"].split(",")[0]) for finding in findings)
    return tuple(found) == program.findings
