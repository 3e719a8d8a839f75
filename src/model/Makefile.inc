libcore_la_SOURCES += \
	src/model/effort.h \
	src/model/trie.c src/model/trie.h

check_PROGRAMS += tests/unit/trie_test
TESTS += tests/unit/trie_test
