/* The exported functions. Each checks that the runtime can be entered, then calls its managed twin. */
#define _GNU_SOURCE
#include <string.h>

#include "qbridge.h"
#include "runtime_check.h"

#define GUARDED(name, parameters, arguments, clear)                                                          \
    qb_status managed_##name parameters;                                                                     \
    qb_status qb_##name parameters {                                                                         \
        any_function target = entry_point("qb_" #name, (any_function)managed_##name);                        \
        if (target)                                                                                          \
            return ((qb_status(*) parameters)target)arguments;                                               \
        clear;                                                                                               \
        return QB_UNAVAILABLE;                                                                               \
    }
#define CLEAR(handle)                                                                                        \
    if (handle)                                                                                              \
    *handle = NULL

static qb_status copy_text(const char *text, char *buffer, size_t capacity, size_t *length) {
    size_t size = strlen(text);
    if (length)
        *length = size;
    if (!buffer || !capacity)
        return !buffer && !capacity ? QB_OK : QB_BAD_CALL;
    size_t copied = size < capacity ? size : capacity - 1;
    memcpy(buffer, text, copied);
    buffer[copied] = '\0';
    return copied == size ? QB_OK : QB_BAD_CALL;
}

qb_status managed_last_error(char *buffer, size_t capacity, size_t *length);

qb_status qb_version(char *buffer, size_t capacity, size_t *length) {
    return copy_text(QB_VERSION, buffer, capacity, length);
}

qb_status qb_last_error(char *buffer, size_t capacity, size_t *length) {
    any_function target = entry_point("qb_last_error", (any_function)managed_last_error);
    if (target)
        return ((qb_status(*)(char *, size_t, size_t *))target)(buffer, capacity, length);
    return copy_text(runtime_obstacle, buffer, capacity, length);
}

GUARDED(table_create, (qb_table **table), (table), CLEAR(table))
GUARDED(table_add_numbers, (qb_table *table, const char *name, const double *values, size_t count),
        (table, name, values, count), )
GUARDED(table_borrow_numbers, (qb_table *table, const char *name, const double *values, size_t count),
        (table, name, values, count), )
GUARDED(table_add_text, (qb_table *table, const char *name, const char *const *values, size_t count),
        (table, name, values, count), )
GUARDED(table_add_codes,
        (qb_table *table, const char *name, const int32_t *codes, size_t count, const char *const *labels,
         size_t label_count),
        (table, name, codes, count, labels, label_count), )
GUARDED(table_free, (qb_table *table), (table), )
GUARDED(model_create, (const char *estimator, const char *formula, qb_model **model),
        (estimator, formula, model), CLEAR(model))
GUARDED(model_set, (qb_model *model, const char *name, const char *value), (model, name, value), )
GUARDED(model_set_table, (qb_model *model, const char *name, const qb_table *table), (model, name, table), )
GUARDED(model_free, (qb_model *model), (model), )
GUARDED(fit, (const qb_model *model, const qb_table *data, const qb_callbacks *callbacks, qb_result **result),
        (model, data, callbacks, result), CLEAR(result))
GUARDED(format, (const qb_table *estimates, qb_result **result), (estimates, result), CLEAR(result))
GUARDED(result_size, (const qb_result *result, const char *field, size_t *count, int32_t *is_text),
        (result, field, count, is_text), )
GUARDED(result_numbers, (const qb_result *result, const char *field, double *values, size_t count),
        (result, field, values, count), )
GUARDED(result_text,
        (const qb_result *result, const char *field, size_t index, char *buffer, size_t capacity,
         size_t *length),
        (result, field, index, buffer, capacity, length), )
GUARDED(result_free, (qb_result *result), (result), )
