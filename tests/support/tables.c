#include "support/tables.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/samples.h"
#include "util/compiler.h"

enum {
    FIELDS = 5,
    FIELD_SIZE = 32
};

/* In a row, `$` stands for the next field, and `@` for the next with a decimal comma. */
static const struct {
    const char *name, *title, *row;
} forms[TABLE_FORMS] = {
    [TABLE_CSV] = {"csv", "time,station,pressure,temperature,total\n", "$,$,$,$,$\n"},
    [TABLE_TABS] = {"tabs", "", "$\t$\t$\t$\t$\n"},
    [TABLE_SPREADSHEET] = {"spreadsheet", "\xEF\xBB\xBFReadings of 2024\r\n\r\n", "$;$;@;@;$\r\n"},
    [TABLE_QUOTED] = {"quoted", "", "\"$\",\"$, upper\",\"@\",\"@\",\"$\"\n"},
    [TABLE_RAGGED] = {"ragged", "", "$|$|$|$|$\n"},
    [TABLE_JSON] = {"json", "[",
                    "{\"time\":\"$\",\"at\":\"$\",\"air\":[$,$],\"sum\":{\"all\":$}},"},
    [TABLE_JSON_LINES] = {"json-lines", "",
                          "{\"time\": \"$\", \"at\": \"$\", \"p\": $, \"t\": $, \"sum\": $}\n"},
    [TABLE_SQL] = {"sql", "BEGIN;\n", "INSERT INTO readings VALUES('$','$',$,$,$);\n"},
    [TABLE_LOG] = {"log", "", "$ INFO probe at $ reads pressure=$ and $ degrees, $ bytes sent\n"},
    [TABLE_SPELLINGS] = {"spellings", "", ""},
};

const char *table_name(enum table_form form)
{
    return forms[form].name;
}

static void append_text(struct buffer *text, const char *string)
{
    pps_buffer_append(text, string, strlen(string));
}

static void append_row(struct buffer *text, const char *row, char fields[FIELDS][FIELD_SIZE])
{
    for (size_t next = 0; *row; row++) {
        if (*row != '$' && *row != '@') {
            pps_buffer_append_byte(text, (uint8_t)*row);
            continue;
        }
        for (const char *field = fields[next++]; *field; field++)
            pps_buffer_append_byte(text, (uint8_t)(*row == '@' && *field == '.' ? ',' : *field));
    }
}

static void append_spellings(struct buffer *text, uint64_t *seed)
{
    static const char *const joints[] = {",",  ",-", ".",       ".", "e-",
                                         "E+", ",0", ",-0.000", "-", ",."};
    for (unsigned part = 0; part < 2 * FIELDS; part++) {
        const unsigned longest = sample_random(seed) % 4 ? 4 : 32;
        for (unsigned digits = 1 + sample_random(seed) % longest; digits > 0; digits--)
            pps_buffer_append_byte(text, (uint8_t) "0000123456789999"[sample_random(seed) % 16]);
        append_text(text, joints[sample_random(seed) % COUNT_OF(joints)]);
    }
    append_text(text, "\n");
}

void table_append(struct buffer *text, enum table_form form, unsigned rows, uint64_t seed)
{
    static const char *const stations[] = {"north", "harbour", "airfield"};
    unsigned time = 0, pressure = 101325, total = 0;
    int temperature = 0;
    append_text(text, forms[form].title);
    for (unsigned row = 0; row < rows; row++) {
        if (form == TABLE_SPELLINGS) {
            append_spellings(text, &seed);
            continue;
        }
        time += 20 + sample_random(&seed) % 3;
        pressure += sample_random(&seed) % 41 - 20;
        temperature += (int)(sample_random(&seed) % 9) - 4;
        total += 1000 + sample_random(&seed) % 50;
        char fields[FIELDS][FIELD_SIZE];
        snprintf(fields[0], FIELD_SIZE, "2024-03-%02u %02u:%02u:%02u", 1 + time / 86400 % 31,
                 time / 3600 % 24, time / 60 % 60, time % 60);
        snprintf(fields[1], FIELD_SIZE, "%s", stations[sample_random(&seed) % COUNT_OF(stations)]);
        snprintf(fields[2], FIELD_SIZE, "%u.%02u", pressure / 100, pressure % 100);
        snprintf(fields[3], FIELD_SIZE, "%s%d.%d", temperature < 0 ? "-" : "",
                 abs(temperature) / 10, abs(temperature) % 10);
        snprintf(fields[4], FIELD_SIZE, "%u", total);
        append_row(text, forms[form].row, fields);
        if (form == TABLE_RAGGED && total % 8 == 0)
            append_text(text, total % 16 ? "\n" : "checked|ok\n");
    }
}
