# make bench [INPUTS="FILE-OR-FOLDER..."] [PLOT=FILE.svg] [BENCH_FLAGS="--runs=3 --each"]
INPUTS = $(srcdir)/docs $(srcdir)/format-spec
PLOT = bench.svg

.PHONY: bench bench-docs bench-folders
bench: pps$(EXEEXT)
	@command -v python3 >/dev/null || \
		{ echo 'make bench needs Python; on Debian, install python3' >&2; exit 1; }
	@python3 -B $(srcdir)/bench/bench.py --pps=pps$(EXEEXT) --plot='$(PLOT)' $(BENCH_FLAGS) -- $(INPUTS)

# make bench-docs INPUTS="FILE-OR-FOLDER..." renews the tables and the plot of docs/benchmarks.md.
# Ten minutes are enough for about 50 MB.
bench-docs:
	@$(MAKE) $(AM_MAKEFLAGS) bench PLOT='$(srcdir)/docs/benchmarks.svg' \
		BENCH_FLAGS="--page='$(srcdir)/docs/benchmarks.md'"

# make bench-folders [TREE=FOLDER] [BENCH_FLAGS="--part=night --tool=pps"] prints the tables of
# folder archives.
TREE = $(srcdir)/src
bench-folders: pps$(EXEEXT)
	@PYTHONPATH='$(abs_srcdir)/tests/reference' python3 -B $(srcdir)/bench/folder_scale.py \
		--pps=pps$(EXEEXT) --tree='$(TREE)' $(BENCH_FLAGS)

CLEANFILES += bench.svg
EXTRA_DIST += bench/kinds.py
TESTS += tests/release/bench.sh
EXTRA_DIST += bench/jpeg-packages.txt bench/numbers.sh bench/pictures.sh
EXTRA_DIST += bench/bench.py bench/measure.py bench/plot.py bench/report.py bench/tools.py \
	bench/backup_tools.py bench/folder_scale.py bench/restic_files.py bench/terabyte.py \
	tests/release/bench.sh
