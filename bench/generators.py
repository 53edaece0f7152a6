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


def all_programs() -> list[Generated]:
    flaws = ("", "data-race", "deadlock")
    return [philosophers(count, flaw) for count in (60, 600) for flaw in flaws] + [call_tree()]


def is_exact(program: Generated, findings: list[dict[str, str]]) -> bool:
    found = sorted((finding["kind"], finding["object"].split(",")[0]) for finding in findings)
    return tuple(found) == program.findings
