libcore_la_SOURCES += \
	src/crypto/cipher.c src/crypto/cipher.h \
	src/crypto/keyring.c src/crypto/keyring.h \
	src/crypto/scratch.c src/crypto/scratch.h \
	src/crypto/wrapping.c src/crypto/wrapping.h

check_PROGRAMS += tests/unit/scratch_test
TESTS += tests/unit/scratch_test
