/* Seeded text with numbers in it, the same on every machine. */
#ifndef PPS_TESTS_TABLES_H
#define PPS_TESTS_TABLES_H

#include "util/buffer.h"

/* All but the last hold the same readings for the same seed. */
enum table_form {
    TABLE_CSV,
    TABLE_TABS,
    TABLE_SPREADSHEET, /* a BOM, title rows, CRLF, semicolons and decimal commas */
    TABLE_QUOTED,      /* every field, with decimal commas between commas */
    TABLE_RAGGED,      /* with remarks after some rows, and blank lines */
    TABLE_JSON,
    TABLE_JSON_LINES,
    TABLE_SQL,
    TABLE_LOG,
    TABLE_SPELLINGS, /* zeros, signs, points, exponents and lengths of every kind */
    TABLE_FORMS
};

const char *table_name(enum table_form form);

void table_append(struct buffer *text, enum table_form form, unsigned rows, uint64_t seed);

#endif
