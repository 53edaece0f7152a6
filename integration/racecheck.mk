# Put `include racecheck.mk` in a Makefile, and run `make racecheck`.
#
#   RACECHECK_SOURCES  what to analyse. Default: $(SOURCES), $(SRCS) or $(SRC); else the .c files
#                      of $(OBJECTS), $(OBJS) or $(OBJ); else the sources in this folder
#   RACECHECK_PROJECT  instead, a folder with a compile_commands.json
#   RACECHECK_FLAGS    options, such as --baseline racecheck-baseline.json
#   RACECHECK          the program. Default: the one installed with this file, else from PATH

racecheck_home := $(dir $(lastword $(MAKEFILE_LIST)))
racecheck_earlier_goal := $(.DEFAULT_GOAL)
racecheck_suffixes := .c .cc .cpp .cxx

RACECHECK ?= $(or $(wildcard $(racecheck_home)../bin/racecheck),racecheck)
RACECHECK_SOURCES ?= $(or \
    $(filter $(addprefix %,$(racecheck_suffixes)),$(SOURCES) $(SRCS) $(SRC)), \
    $(wildcard $(foreach suffix,$(racecheck_suffixes), \
        $(patsubst %.o,%$(suffix),$(filter %.o,$(OBJECTS) $(OBJS) $(OBJ))))), \
    $(wildcard $(addprefix *,$(racecheck_suffixes))))

.PHONY: racecheck
racecheck:
	$(RACECHECK) $(RACECHECK_FLAGS) $(if $(RACECHECK_PROJECT),-p $(RACECHECK_PROJECT),$(strip \
	    $(RACECHECK_SOURCES) --build-flags $(CPPFLAGS) $(CFLAGS) \
	    $(if $(filter-out %.c,$(RACECHECK_SOURCES)),$(CXXFLAGS))))

# Including this file first must not change what plain `make` builds.
.DEFAULT_GOAL := $(racecheck_earlier_goal)
