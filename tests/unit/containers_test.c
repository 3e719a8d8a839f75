/* The array, the hash table and the table of strings. */
#include "support/tap.h"
#include "util/array.h"
#include "util/hash_table.h"
#include "util/string_table.h"

enum {
    ITEM_COUNT = 5000 /* enough to grow several times */
};

struct item {
    char name;
    uint64_t key;
};

typedef ARRAY(struct item) item_array;

static bool spells(const item_array *array, const char *names)
{
    for (size_t i = 0; i < array->count; i++)
        if (array->items[i].name != names[i])
            return false;
    return array->count == strlen(names);
}

static int compare_items(const void *a, const void *b)
{
    const struct item *left = a, *right = b;
    return (left->key > right->key) - (left->key < right->key);
}

static void check_growth(void)
{
    u32_array numbers = {0};
    for (uint32_t i = 0; i < ITEM_COUNT; i++)
        tap_require(ARRAY_PUSH(&numbers, i * i), "no memory");
    bool kept = numbers.count == ITEM_COUNT;
    for (uint32_t i = 0; kept && i < ITEM_COUNT; i++)
        kept = numbers.items[i] == i * i;
    tap_check(kept, "an array keeps its items as it grows");

    const u32_array before = numbers;
    tap_check(!ARRAY_RESERVE(&numbers, SIZE_MAX) && !ARRAY_RESERVE(&numbers, SIZE_MAX / 4) &&
                  numbers.items == before.items && numbers.count == before.count &&
                  numbers.capacity == before.capacity,
              "a size that overflows is refused, and leaves the array as it was");

    numbers.count = 2;
    tap_check(ARRAY_PAD(&numbers, 4) && ARRAY_PAD(&numbers, 3) && numbers.count == 4 &&
                  numbers.items[1] == 1 && numbers.items[2] == 0 && *ARRAY_LAST(&numbers) == 0,
              "padding adds zeros, and never shortens");
    ARRAY_FREE(&numbers);
    tap_check(!numbers.items && numbers.count == 0 && numbers.capacity == 0,
              "a freed array is empty");
}

static void check_editing(void)
{
    item_array array = {0}, copy = {0};
    tap_require(ARRAY_INSERT(&array, 0, (struct item){'a', 30}) &&
                    ARRAY_INSERT(&array, 0, (struct item){'b', 40}) &&
                    ARRAY_INSERT(&array, 2, (struct item){'c', 10}) &&
                    ARRAY_INSERT(&array, 1, (struct item){'d', 20}),
                "no memory");
    tap_check(spells(&array, "bdac"), "items are inserted at the start, the end and between");
    ARRAY_SORT(&array, compare_items);
    tap_check(spells(&array, "cdab"), "they are sorted");
    tap_check(ARRAY_RANK(&array, key, 9) == 0 && ARRAY_RANK(&array, key, 10) == 1 &&
                  ARRAY_RANK(&array, key, 39) == 3 && ARRAY_RANK(&array, key, UINT64_MAX) == 4 &&
                  ARRAY_RANK(&copy, key, 10) == 0,
              "a rank counts the keys up to and with the given one");
    tap_require(ARRAY_PUSH(&copy, (struct item){'x', 0}) && ARRAY_COPY(&copy, &array), "no memory");
    ARRAY_REMOVE(&array, 1, 2);
    tap_check(spells(&array, "cb"), "removal closes the gap");
    tap_check(spells(&copy, "cdab"), "a copy replaces what was there, and has its own items");
    ARRAY_FREE(&array);
    ARRAY_FREE(&copy);
}

static unsigned times_given(const struct hash_table *table, uint64_t hash, uint32_t wanted)
{
    unsigned times = 0;
    struct hash_probe probe = hash_probe_start(table, hash);
    for (uint32_t number; hash_probe_next(&probe, &number);)
        times += number == wanted;
    return times;
}

/* Each item's hash is the remainder of its number. */
static void check_hash_table(uint32_t distinct_hashes)
{
    struct hash_table table = {0};
    tap_check(times_given(&table, 0, 0) == 0, "an empty table gives nothing");
    for (uint32_t i = 0; i < ITEM_COUNT; i++)
        tap_require(pps_hash_table_add(&table, i % distinct_hashes, i), "no memory");
    bool found = true;
    for (uint32_t i = 0; i < ITEM_COUNT; i++)
        found = found && times_given(&table, i % distinct_hashes, i) == 1;
    tap_check(found, "each item is given once, among %u hashes", (unsigned)distinct_hashes);

    struct hash_probe probe = hash_probe_start(&table, 1);
    for (uint32_t number; hash_probe_next(&probe, &number);)
        if (number == 1)
            hash_probe_replace(&probe, ITEM_COUNT);
    tap_check(times_given(&table, 1, 1) == 0 && times_given(&table, 1, ITEM_COUNT) == 1,
              "an item is replaced");
    tap_check(!pps_hash_table_add(&table, 0, (size_t)INT32_MAX + 1) && table.count == ITEM_COUNT,
              "a number past the limit is refused");
    pps_hash_table_free(&table);
}

static void check_string_table(void)
{
    struct string_table table = {0};
    tap_check(pps_string_table_add(&table, "a\0b", 3) == 0 &&
                  pps_string_table_add(&table, "", 0) == 1 &&
                  pps_string_table_add(&table, "a", 1) == 2 &&
                  pps_string_table_add(&table, "a\0b", 3) == 0,
              "each distinct string gets one number");
    tap_check(pps_string_table_find(&table, "", 0) == 1 &&
                  pps_string_table_find(&table, "a\0", 2) == NO_STRING,
              "only whole strings are found");
    const struct cursor first = pps_string_table_get(&table, 0);
    tap_check(first.left == 3 && memcmp(first.next, "a\0b", 4) == 0,
              "a string comes back, with a null byte after it");
    pps_string_table_free(&table);
}

int main(void)
{
    check_growth();
    check_editing();
    check_hash_table(ITEM_COUNT);
    check_hash_table(7);
    check_string_table();
    return tap_done();
}
