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

# The corpus stays for the next run. A finding is saved as NAME-crash-*, or the like.
run-%: %_fuzzer
	mkdir -p $*-corpus
	../tests/fuzz/$*_test --seeds $*-corpus
	./$< -max_total_time=$(SECONDS) -max_len=12288 -timeout=30 -print_final_stats=1 \
		-artifact_prefix=$*- $*-corpus >$*.log 2>&1 || { tail -n 60 $*.log; exit 1; }
	echo "$*: $$(grep DONE $*.log)"

-include $(patsubst %.o,%.d,$(call objects,$(SOURCES) tests/fuzz/blocks.c $(TARGETS:%=tests/fuzz/%.c)))
