#compdef racecheck

local curcontext=$curcontext state line
local -a kinds=(data-race deadlock double-lock missing-unlock bad-unlock atomicity-violation
    order-violation guard-violation)
local -a actions=(
    'check:analyse a program without running it'
    'run:instrument a program, run it and report'
    'confirm:make each static finding happen'
    'instrument:keep the instrumented program'
    'trace:analyse a recorded execution'
    'graph:draw a program'
    'merge:make one report from several'
    'hook:check each git commit'
    'explain:say what a kind of finding means'
)

_arguments -C -s -S \
    {-p+,--project=}'[take the program from a compile database]:dir:_files -/' \
    '*--cflag=[pass a flag to clang]:flag: ' \
    '--build-flags[the rest of the line is flags of a build]:*:flag: ' \
    '*--entry=[a function that callers may use concurrently]:function: ' \
    '--config=[configuration file]:file:_files' \
    {-j+,--jobs=}'[compiles or analyses at once]:n: ' \
    '--no-cache[neither read nor write the cache]' \
    '--max-memory=[memory limit of an analysis]:mb: ' \
    '--max-time=[time limit of an analysis]:s: ' \
    '--level=[lowest level shown]:level:(confirmed likely possible)' \
    '--checks=[only these kinds]:kind:_sequence compadd - $kinds' \
    '--baseline=[fail only on findings that this file lacks]:file:_files' \
    '--write-baseline=[accept all findings into this file]:file:_files' \
    '*--suppressions=[a ThreadSanitizer suppression file]:file:_files' \
    '--since=[for hook, the commit to compare with]:commit: ' \
    '*--ldflag=[pass a flag to the linker]:flag: ' \
    '--detector=[how to detect races]:name:(hb lockset overlap predict)' \
    '--noise=[how to disturb the schedule]:kind:(none yield sleep busy)' \
    '--noise-at=[where to disturb the schedule]:place:(random shared sync)' \
    '--noise-frequency=[percentage of places with noise]:n: ' \
    '--noise-strength=[longest delay in microseconds]:n: ' \
    '--seed=[seed for the noise]:n: ' \
    '--runs=[how many times to run]:n: ' \
    '--timeout=[seconds for each run]:s: ' \
    '--record=[record the events in this file]:file:_files' \
    '--unsynchronised[also list accesses to shared mappings under no synchronisation]' \
    '--no-prune[check even the accesses that are proved to need no check]' \
    '*--finding=[try only this finding]:fingerprint: ' \
    '--budget=[seconds to keep trying]:s: ' \
    '--shard=[try only one part of the findings]:i/n: ' \
    '--witness-dir=[where witnesses go]:dir:_files -/' \
    '--replay=[make a confirmed finding happen again]:witness:_files' \
    '--gdb[stop the replay there under gdb]' \
    '--format=[format of the report]:format:(text json sarif html)' \
    {-o+,--output=}'[write to this file]:file:_files' \
    '--show-safe[also list conflicting accesses judged safe]' \
    '--stats[also list assumptions, time and memory]' \
    '--color=[when to use colour]:when:(auto always never)' \
    '--view=[for graph, what to draw]:view:(functions threads paths locks operations)' \
    '*--function=[for graph, draw only this function]:name: ' \
    {-h,--help}'[show the help]' \
    '--version[show the version]' \
    '1: :->command' \
    '*: :->operand' && return

case $state:$line[1] in
command:*) _describe command actions; _files ;;
operand:explain) compadd -a kinds ;;
operand:hook) compadd install uninstall run ;;
operand:*) _files ;;
esac
