# Builds and runs the libFuzzer targets in the current folder. `make fuzz` sets the variables.
vpath %.c $(SOURCE)
SANITIZE = -O1 -gline-tables-only -fsanitize=address,undefined -fno-sanitize-recover=all
objects = $(patsubst %.c,%.o,$(filter %.c,$1))

.PHONY: all
.SECONDARY:
all: $(TARGETS:%=run-%)

%.o: %.c
	@mkdir -p $(@D)
	clang $(FLAGS) -DPPS_ASSERTIONS $(SANITIZE) $(EXTRA) -MMD -MP -c -o $@ $<

src/%.o: EXTRA = -fsanitize=fuzzer-no-link
# A model compares much, and nothing that the fuzzer could copy into an input.
src/methods/%.o: EXTRA += -fno-sanitize-coverage=trace-cmp
$(foreach method,cm1 jpeg samples numbers,src/methods/$(method)/x86/%.o) src/unwrap/search/x86/%.o: EXTRA += $(AVX2_CFLAGS)

# Fixed addresses, since random ones can collide with ASan's memory on recent kernels.
%_fuzzer: tests/fuzz/%.o $(call objects,$(SOURCES))
	clang $(SANITIZE) -fsanitize=fuzzer -no-pie -o $@ $^ $(LINK)
$(METHOD_TARGETS:%=%_fuzzer): tests/fuzz/blocks.o
$(PROGRAM_TARGETS:%=%_fuzzer): $(call objects,$(PROGRAM_SOURCES))

MAX_SIZE = 12288
run-import: MAX_SIZE = 65536
run-folder_damage: MAX_SIZE = 128
# libarchive reserves the size that a cpio header claims for a name, though it does not touch it.
run-import run-tar: LIMITS = -malloc_limit_mb=8192
# This target confines itself with chroot.
run-extract: AS_ROOT = $(if $(filter 0,$(shell id -u)),,unshare --map-root-user)

run-tar: tar-corpus
run-import: import-corpus
tar-corpus import-corpus:
	mkdir $@
	cd $@ && python3 -B $(SOURCE)/tests/support/foreign.py && find . -type f -size +12k -delete

# The corpus stays for the next run. A finding is saved as NAME-crash-*, or the like.
run-%: %_fuzzer
	mkdir -p $*-corpus
	../tests/fuzz/$*_test --seeds $*-corpus
	$(AS_ROOT) ./$< -max_total_time=$(SECONDS) -max_len=$(MAX_SIZE) -timeout=30 -print_final_stats=1 \
		-entropic_scale_per_exec_time=1 $(LIMITS) \
		-artifact_prefix=$*- $*-corpus >$*.log 2>&1 || { tail -n 60 $*.log; exit 1; }
	echo "$*: $$(grep DONE $*.log)"

-include $(patsubst %.o,%.d,$(call objects,$(SOURCES) $(PROGRAM_SOURCES) tests/fuzz/blocks.c \
	$(TARGETS:%=tests/fuzz/%.c)))
