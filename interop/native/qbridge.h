/*
 * The C interface of QuantileBridge.
 *
 * Build a table, describe a model, fit it, and read the result's fields into your own buffers.
 * Text is UTF-8 and NUL-terminated. NaN is a missing number. Every function returns a status, and
 * qb_last_error has the message behind a failure. A null, freed or mistyped handle is an error,
 * never a crash. Separate threads may fit at once, and may share handles.
 *
 * The library stays loaded until the process ends. It cannot be used in a child forked after its
 * first use: load a copy from another folder there. On x86-64, keep the -baseline library beside
 * this one: it serves processors without AVX2.
 */
#ifndef QBRIDGE_H
#define QBRIDGE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct qb_table qb_table;
typedef struct qb_model qb_model;
typedef struct qb_result qb_result;

typedef int32_t qb_status;
enum {
    QB_OK = 0,
    QB_BAD_CALL = 1,          /* a null pointer, a stale handle, a wrong length, an unknown field */
    QB_BAD_INPUT = 2,         /* the data, the formula or an option cannot be used */
    QB_ESTIMATION_FAILED = 3, /* valid input, but no estimate */
    QB_CANCELLED = 4,         /* the cancel callback asked to stop */
    QB_NO_MEMORY = 5,
    QB_UNAVAILABLE = 6, /* the process was forked, or it needs the baseline library and lacks it */
    QB_INTERNAL_ERROR = 7
};

/* Both callbacks are optional. They run on the thread that called qb_fit, about twenty times a
 * second, and must return normally: no longjmp and no C++ exception. */
typedef struct qb_callbacks {
    void (*progress)(void *context, const char *stage, int32_t completed, int32_t total);
    int32_t (*cancel)(void *context); /* non-zero stops the fit */
    void *context;
} qb_callbacks;

/* Functions that return text copy at most `capacity` bytes, the NUL included, and store the full
 * length without the NUL in `*length`. A null buffer with capacity 0 asks for the length alone;
 * any other buffer that is too short gets a truncated text and QB_BAD_CALL. `length` may be null. */

/* The version, as major.minor.patch. */
qb_status qb_version(char *buffer, size_t capacity, size_t *length);

/* The message of this thread's latest failure. This call never changes it. */
qb_status qb_last_error(char *buffer, size_t capacity, size_t *length);

/* A table is a set of named columns of equal length. */
qb_status qb_table_create(qb_table **table);

/* Adds a numeric column, copying it. */
qb_status qb_table_add_numbers(qb_table *table, const char *name, const double *values, size_t count);

/* Adds a numeric column without copying it. The values must stay in place and unchanged until the
 * table, and any model that it was given to, is freed. Results keep no reference to them. */
qb_status qb_table_borrow_numbers(qb_table *table, const char *name, const double *values, size_t count);

/* Adds a categorical column, with its levels in alphabetical order. A null value is missing. */
qb_status qb_table_add_text(qb_table *table, const char *name, const char *const *values, size_t count);

/* Adds a categorical column with its levels in the given order. A code indexes the labels from
 * zero; a negative one is missing. */
qb_status qb_table_add_codes(qb_table *table, const char *name, const int32_t *codes, size_t count,
                             const char *const *labels, size_t label_count);

qb_status qb_table_free(qb_table *table);

/* `estimator` is "qr", "ivqr", "mmqr", "groupqr", "mdqr", "uqr", "ols" or "compare". The formula has
 * the form "outcome ~ exogenous | effects | endogenous ~ instruments". */
qb_status qb_model_create(const char *estimator, const char *formula, qb_model **model);

/* Sets an option by its command-line name and text: ("tau", "0.1:0.9:0.1"), ("small", "true"). */
qb_status qb_model_set(qb_model *model, const char *name, const char *value);

/* Sets an option whose value is a table, such as "group-data", to the table as it is now. */
qb_status qb_model_set_table(qb_model *model, const char *name, const qb_table *table);

qb_status qb_model_free(qb_model *model);

/* Fits the model. `callbacks` may be null. On failure `*result` is null. */
qb_status qb_fit(const qb_model *model, const qb_table *data, const qb_callbacks *callbacks,
                 qb_result **result);

/* Lays out estimates from any source as a table for publication. `estimates` has the columns model,
 * column, term, estimate, std_error and n; the result has the fields text, csv, markdown and latex. */
qb_status qb_format(const qb_table *estimates, qb_result **result);

/* A result is a set of named vectors, such as "term", "estimate", "vcov" and "json". The field
 * "fields" lists them. This gives a field's length, and whether it holds text (1) or numbers (0). */
qb_status qb_result_size(const qb_result *result, const char *field, size_t *count, int32_t *is_text);

/* Copies a numeric field. `count` must be its length. */
qb_status qb_result_numbers(const qb_result *result, const char *field, double *values, size_t count);

/* Copies one element of a text field. A missing text is empty. */
qb_status qb_result_text(const qb_result *result, const char *field, size_t index, char *buffer,
                         size_t capacity, size_t *length);

qb_status qb_result_free(qb_result *result);

#ifdef __cplusplus
}
#endif

#endif
