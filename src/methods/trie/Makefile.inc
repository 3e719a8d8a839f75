libcore_la_SOURCES += \
	src/methods/trie/trie.c \
	src/methods/trie/trie.h

check_PROGRAMS += tests/unit/trie_test
TESTS += tests/unit/trie_test
