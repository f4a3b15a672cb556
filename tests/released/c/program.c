/* A user's program for release 0.1.0, built on that release's header. It calls every export, and prints what it reads. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "qbridge.h"

enum { ROWS = 90, UNITS = 6, TEXT = 4096 };

static void check(qb_status status) {
    if (status == QB_OK) return;
    char message[TEXT];
    qb_last_error(message, sizeof message, NULL);
    fprintf(stderr, "%s\n", message);
    exit(1);
}

static void print_field(const char *label, const qb_result *result, const char *field) {
    size_t count;
    int32_t is_text;
    check(qb_result_size(result, field, &count, &is_text));
    double *numbers = calloc(count + 1, sizeof *numbers);
    if (!is_text) check(qb_result_numbers(result, field, numbers, count));
    for (size_t i = 0; i < count; i++) {
        char text[TEXT];
        if (is_text) check(qb_result_text(result, field, i, text, sizeof text, NULL));
        else snprintf(text, sizeof text, "%.6g", isnan(numbers[i]) ? NAN : numbers[i]);
        printf("%s %s: %s\n", label, field, text);
    }
    free(numbers);
}

static int32_t never_cancel(void *context) { return context != NULL; }

static void fit(const char *estimator, const char *formula, const qb_table *data, const qb_table *groups) {
    qb_model *model;
    qb_result *result;
    const qb_callbacks callbacks = {NULL, never_cancel, NULL};
    check(qb_model_create(estimator, formula, &model));
    check(qb_model_set(model, "tau", "0.37"));
    if (groups) {
        check(qb_model_set(model, "group", "unit"));
        check(qb_model_set_table(model, "group-data", groups));
    }
    check(qb_fit(model, data, &callbacks, &result));
    const char *fields[] = {"fields", "equation", "term", "estimate", "std_error", "n", "vcov_type", "quantiles.objective"};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) print_field(estimator, result, fields[i]);
    check(qb_result_free(result));
    check(qb_model_free(model));
}

static void lay_out(void) {
    const char *texts[] = {"model", "column", "term"};
    const char *numbers[] = {"estimate", "std_error", "n"};
    const double values[] = {1.5, 0.25, 10};
    qb_table *estimates;
    qb_result *result;
    check(qb_table_create(&estimates));
    for (int i = 0; i < 3; i++) {
        check(qb_table_add_text(estimates, texts[i], texts + i, 1));
        check(qb_table_add_numbers(estimates, numbers[i], values + i, 1));
    }
    check(qb_format(estimates, &result));
    print_field("table", result, "csv");
    check(qb_result_free(result));
    check(qb_table_free(estimates));
}

int main(void) {
    const char *labels[UNITS] = {"a", "b", "c", "d", "e", "f"};
    const double policy[UNITS] = {0.3, 1.1, 0.2, 2.5, 1.7, 0.9};
    double x[ROWS], y[ROWS];
    int32_t unit[ROWS];
    for (int i = 0; i < ROWS; i++) {
        unit[i] = i % UNITS;
        x[i] = (i * i * 37 % 1009) / 100.0;
        y[i] = x[i] + policy[unit[i]] + (i * i * i * 53 % 997) / 300.0;
    }

    char version[32];
    check(qb_version(version, sizeof version, NULL));
    qb_table *data, *groups;
    check(qb_table_create(&data));
    check(qb_table_add_numbers(data, "x", x, ROWS));
    check(qb_table_borrow_numbers(data, "y", y, ROWS));
    check(qb_table_add_codes(data, "unit", unit, ROWS, labels, UNITS));
    check(qb_table_create(&groups));
    check(qb_table_add_text(groups, "unit", labels, UNITS));
    check(qb_table_add_numbers(groups, "policy", policy, UNITS));

    fit("qr", "y ~ x | unit", data, NULL);
    fit("mmqr", "y ~ x | unit", data, NULL);
    fit("groupqr", "y ~ policy", data, groups);
    lay_out();

    qb_model *model = NULL;
    printf("status of an unknown estimator: %d\n", qb_model_create("unknown", "y ~ x", &model));
    check(qb_table_free(groups));
    check(qb_table_free(data));
    printf("status of a freed table: %d\n", qb_table_free(data));
    return 0;
}
