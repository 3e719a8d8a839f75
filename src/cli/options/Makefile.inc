# From the command line to checked settings.
pps_SOURCES += \
	src/cli/options/arguments.c src/cli/options/arguments.h \
	src/cli/options/code_page.c src/cli/options/code_page.h \
	src/cli/options/command_line.c src/cli/options/command_line.h \
	src/cli/options/date.c src/cli/options/date.h \
	src/cli/options/date_option.c src/cli/options/date_option.h \
	src/cli/options/date_tokens.c src/cli/options/date_tokens.h \
	src/cli/options/encryption.c src/cli/options/encryption.h \
	src/cli/options/help.c src/cli/options/help.h \
	src/cli/options/input.c src/cli/options/input.h \
	src/cli/options/key_file.c src/cli/options/key_file.h \
	src/cli/options/name_list.c src/cli/options/name_list.h \
	src/cli/options/passphrase.c src/cli/options/passphrase.h \
	src/cli/options/pattern.c src/cli/options/pattern.h \
	src/cli/options/renaming.c src/cli/options/renaming.h \
	src/cli/options/scan_settings.c src/cli/options/scan_settings.h \
	src/cli/options/settings.c src/cli/options/settings.h \
	src/cli/options/spelling.c src/cli/options/spelling.h \
	src/cli/options/suggest.c src/cli/options/suggest.h \
	src/cli/options/syntax.c src/cli/options/syntax.h \
	src/cli/options/tokens.c src/cli/options/tokens.h \
	src/cli/options/totals.c src/cli/options/totals.h \
	src/cli/options/unsupported.c src/cli/options/unsupported.h \
	src/cli/options/warnings.c src/cli/options/warnings.h

option_tests = \
	tests/cli/options/level_0.sh \
	tests/cli/options/obedience.sh \
	tests/cli/options/other_tools.sh \
	tests/cli/options/tar_habits.sh \
	tests/cli/options/tar_options.sh \
	tests/cli/options/transform.sh \
	tests/cli/options/usage.sh
TESTS += $(option_tests)
EXTRA_DIST += $(option_tests) tests/support/like_tar.sh
