/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/ui/table.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/progress.h"

enum {
    MAX_COLUMNS = 12,
    COLUMN_GAP = 2,
};

struct cell {
    char *text;
    enum tone tone;
};

struct table {
    size_t columns;
    size_t count;
    struct cell *cells;
};

struct table *table_new(const char *headings)
{
    struct table *table = xcalloc(1, sizeof *table);

    while (*headings && table->columns < MAX_COLUMNS) {
        size_t length = strcspn(headings, "\t");

        table_add(table, TONE_PLAIN, "%.*s", (int)length, headings);
        table->columns++;
        headings += length + (headings[length] != '\0');
    }
    return table;
}

void table_add(struct table *table, enum tone tone, const char *format, ...)
{
    va_list args;

    table->cells = xrealloc(table->cells, (table->count + 1) * sizeof *table->cells);
    va_start(args, format);
    table->cells[table->count++] = (struct cell){output_format(format, args), tone};
    va_end(args);
}

static void print_table(const struct table *table)
{
    size_t widths[MAX_COLUMNS] = {0};

    for (size_t i = 0; i < table->count; i++)
        widths[i % table->columns] = MAX(widths[i % table->columns], strlen(table->cells[i].text));
    for (size_t i = 0; i < table->count; i++) {
        const struct cell *cell = &table->cells[i];
        size_t column = i % table->columns;

        terminal_print(cell->tone, cell->text);
        if (column == table->columns - 1)
            putchar('\n');
        else
            printf("%*s", (int)(widths[column] - strlen(cell->text) + COLUMN_GAP), "");
    }
}

bool table_finish(struct table *table, bool gap)
{
    bool prints = table->count > table->columns && !report_is_open();

    if (prints) {
        progress_clear();
        if (gap)
            putchar('\n');
        print_table(table);
    }
    for (size_t i = 0; i < table->count; i++)
        free(table->cells[i].text);
    free(table->cells);
    free(table);
    return prints;
}
