TESTS += tests/golden/golden.sh tests/golden/folders.sh
check_PROGRAMS += tests/golden/make_split
tests_golden_make_split_SOURCES = tests/golden/make_split.c $(archive_kit) $(array_kit)
tests_golden_make_split_LDFLAGS = -Wl,--wrap=pps_samples_plan
EXTRA_DIST += \
	tests/golden/README.md tests/golden/golden.sh tests/golden/expected.jsonl \
	tests/golden/good tests/golden/large tests/golden/bad \
	tests/golden/expected-large.jsonl tests/golden/causes.txt \
	tests/golden/by_hand.py tests/golden/check.py tests/golden/inputs.py tests/golden/recipes.py \
	tests/golden/by_hand_filters.py \
	tests/golden/by_hand_copies.py tests/golden/by_hand_forms.py tests/golden/by_hand_snapshots.py \
	tests/golden/compose.py tests/golden/corrections.py tests/golden/recorded.py \
	tests/golden/samples.py tests/golden/by_hand_encryption.py tests/golden/encrypted_samples.py \
	tests/golden/by_hand_repair.py tests/golden/encrypted \
	tests/golden/folders.sh tests/golden/folders tests/golden/by_hand_folders.py \
	tests/reference
