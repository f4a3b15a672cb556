/*
 * Moves R's vectors to the engine and its fields back. An R error is a longjmp, so none is raised
 * while the engine is on the stack; failures go back to R as a status and a message.
 */
#define R_NO_REMAP
#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <setjmp.h>
#include <string.h>

#include "engine.h"
#include "values.h"

typedef struct {
    SEXP request, jump;
    qb_table *data, *extra;
    qb_model *model;
    qb_result *result;
    int show_progress, ticks, shown, has_jump;
} call_state;

#define TRY(call)                                                                                            \
    do {                                                                                                     \
        qb_status failure = (call);                                                                          \
        if (failure != QB_OK)                                                                                \
            return failure;                                                                                  \
    } while (0)

static const char *text_at(SEXP texts, R_xlen_t i) {
    return STRING_ELT(texts, i) == NA_STRING ? NULL : Rf_translateCharUTF8(STRING_ELT(texts, i));
}

static const char *name_at(SEXP list, R_xlen_t i) {
    return text_at(Rf_getAttrib(list, R_NamesSymbol), i);
}

static SEXP element(SEXP list, const char *name) {
    for (R_xlen_t i = 0; i < XLENGTH(list); i++)
        if (strcmp(name_at(list, i), name) == 0)
            return VECTOR_ELT(list, i);
    return R_NilValue;
}

static const char *const *all_texts(SEXP texts) {
    const char **all = (const char **)R_alloc((size_t)XLENGTH(texts) + 1, sizeof *all);
    for (R_xlen_t i = 0; i < XLENGTH(texts); i++)
        all[i] = text_at(texts, i);
    return all;
}

static qb_status add_factor(qb_table *table, const char *name, SEXP column) {
    SEXP levels = Rf_getAttrib(column, R_LevelsSymbol);
    size_t count = (size_t)XLENGTH(column), level_count = (size_t)XLENGTH(levels);
    const char *const *labels = all_texts(levels);
    const int *from_one = INTEGER_RO(column);

    /* The engine copies the codes, and R's own memory would stay in use until R next collects. */
    int32_t *codes = R_Calloc(count + 1, int32_t);
    for (size_t i = 0; i < count; i++)
        codes[i] = from_one[i] == NA_INTEGER ? -1 : from_one[i] - 1;
    qb_status status = engine.table_add_codes(table, name, codes, count, labels, level_count);
    R_Free(codes);
    return status;
}

static qb_status add_column(qb_table *table, const char *name, SEXP column) {
    size_t count = (size_t)XLENGTH(column);
    if (Rf_isString(column))
        return engine.table_add_text(table, name, all_texts(column), count);
    if (Rf_isFactor(column))
        return add_factor(table, name, column);
    return engine.table_borrow_numbers(table, name, REAL_RO(column), count);
}

static qb_status make_table(SEXP columns, qb_table **table) {
    TRY(engine.table_create(table));
    for (R_xlen_t j = 0; j < Rf_xlength(columns); j++)
        TRY(add_column(*table, name_at(columns, j), VECTOR_ELT(columns, j)));
    return QB_OK;
}

static SEXP check_interrupt(void *unused) {
    (void)unused;
    R_CheckUserInterrupt();
    return R_NilValue;
}

static void hold_jump(void *landing, Rboolean is_jumping) {
    if (is_jumping)
        longjmp(*(jmp_buf *)landing, 1);
}

/* An interrupt or a time limit makes R jump to the user's handler. The jump is held here, above the
 * engine's frames, and resumed once the engine has stopped. The first call comes before any work, when
 * a pending interrupt is better left to R. */
static int32_t should_cancel(void *context) {
    call_state *volatile state = context;
    if (state->ticks++ == 0 || state->has_jump)
        return state->has_jump;
    jmp_buf landing;
    if (setjmp(landing))
        return state->has_jump = 1;
    R_UnwindProtect(check_interrupt, NULL, hold_jump, &landing, state->jump);
    return 0;
}

static void show_progress(void *context, const char *stage, int32_t completed, int32_t total) {
    call_state *state = context;
    if (!state->show_progress || state->ticks < 20)
        return;
    REprintf("\r%-24s %d of %d      ", stage, (int)completed, (int)total);
    state->shown = 1;
}

static qb_status run(call_state *state) {
    SEXP estimator = element(state->request, "estimator"), options = element(state->request, "options");
    SEXP tables = element(state->request, "tables");
    TRY(make_table(element(state->request, "columns"), &state->data));
    if (Rf_isNull(estimator))
        return engine.format(state->data, &state->result);
    TRY(engine.model_create(text_at(estimator, 0), text_at(element(state->request, "formula"), 0),
                            &state->model));
    TRY(engine.model_set(state->model, "inline", "true"));
    for (R_xlen_t i = 0; i < Rf_xlength(options); i++)
        TRY(engine.model_set(state->model, name_at(options, i), text_at(options, i)));
    for (R_xlen_t i = 0; i < Rf_xlength(tables); i++) {
        TRY(make_table(VECTOR_ELT(tables, i), &state->extra));
        TRY(engine.model_set_table(state->model, name_at(tables, i), state->extra));
        TRY(engine.table_free(state->extra));
        state->extra = NULL;
    }
    qb_callbacks callbacks = {show_progress, should_cancel, state};
    return engine.fit(state->model, state->data, &callbacks, &state->result);
}

static qb_status read_text(const qb_result *result, const char *name, size_t index, SEXP texts) {
    char short_text[256], *text = short_text;
    size_t length = 0;
    if (engine.result_text(result, name, index, text, sizeof short_text, &length) != QB_OK) {
        text = R_alloc(length + 1, 1);
        TRY(engine.result_text(result, name, index, text, length + 1, NULL));
    }
    SET_STRING_ELT(texts, (R_xlen_t)index, Rf_mkCharCE(text, CE_UTF8));
    return QB_OK;
}

static qb_status read_field(const qb_result *result, const char *name, SEXP list, R_xlen_t slot) {
    size_t count;
    int32_t is_text;
    TRY(engine.result_size(result, name, &count, &is_text));
    SEXP values = SET_VECTOR_ELT(list, slot, Rf_allocVector(is_text ? STRSXP : REALSXP, (R_xlen_t)count));
    if (!is_text && count > 0)
        return engine.result_numbers(result, name, REAL(values), count);
    for (size_t i = 0; i < count; i++)
        TRY(read_text(result, name, i, values));
    return QB_OK;
}

/* R keeps one copy of each ASCII string, so equal field names are the same object. */
static int is_listed(SEXP texts, SEXP text) {
    for (R_xlen_t i = 0; i < Rf_xlength(texts); i++)
        if (STRING_ELT(texts, i) == text)
            return 1;
    return 0;
}

/* An entry of `skip` that has a name counts only if the result has the field of that name. */
static int is_skipped(SEXP skip, SEXP field, SEXP all_fields) {
    SEXP conditions = Rf_getAttrib(skip, R_NamesSymbol);
    for (R_xlen_t i = 0; i < Rf_xlength(skip); i++) {
        if (STRING_ELT(skip, i) != field)
            continue;
        SEXP condition = Rf_isNull(conditions) ? R_BlankString : STRING_ELT(conditions, i);
        return condition == R_BlankString || is_listed(all_fields, condition);
    }
    return 0;
}

/* Reads every field but those in the request's `skip` into the reply's third element. */
static qb_status read_fields(const call_state *state, SEXP reply) {
    TRY(read_field(state->result, "fields", reply, 3));
    SEXP names = VECTOR_ELT(reply, 3), skip = element(state->request, "skip");
    SEXP fields = SET_VECTOR_ELT(reply, 2, Rf_allocVector(VECSXP, XLENGTH(names)));
    Rf_setAttrib(fields, R_NamesSymbol, names);
    for (R_xlen_t i = 0; i < XLENGTH(names); i++)
        if (!is_skipped(skip, STRING_ELT(names, i), names))
            TRY(read_field(state->result, text_at(names, i), fields, i));
    return QB_OK;
}

static SEXP call_body(void *context) {
    call_state *state = context;
    const char *parts[] = {"status", "message", "fields", "names", ""};
    SEXP reply = PROTECT(Rf_mkNamed(VECSXP, parts));
    qb_status status = run(state);
    if (state->has_jump)
        R_ContinueUnwind(state->jump);
    if (status == QB_OK)
        status = read_fields(state, reply);
    if (status != QB_OK) {
        char message[4096] = "";
        engine.last_error(message, sizeof message, NULL);
        SET_VECTOR_ELT(reply, 1, Rf_ScalarString(Rf_mkCharCE(message, CE_UTF8)));
    }
    SET_VECTOR_ELT(reply, 0, Rf_ScalarInteger(status));
    UNPROTECT(1);
    return reply;
}

static void call_cleanup(void *context) {
    call_state *state = context;
    if (state->shown)
        REprintf("\r%60s\r", "");
    if (state->result)
        engine.result_free(state->result);
    if (state->model)
        engine.model_free(state->model);
    if (state->extra)
        engine.table_free(state->extra);
    if (state->data)
        engine.table_free(state->data);
}

static SEXP call_engine(SEXP request, SEXP progress) {
    call_state state = {.request = request, .show_progress = Rf_asLogical(progress) == TRUE};
    state.jump = PROTECT(R_MakeUnwindCont());
    SEXP reply = R_ExecWithCleanup(call_body, &state, call_cleanup, &state);
    UNPROTECT(1);
    return reply;
}

/* Returns whether this process can use the library: FALSE in a child forked after its first use. */
static SEXP open_engine(SEXP path) {
    const char *reason = engine_open(ENGINE_PATH(STRING_ELT(path, 0)));
    if (reason)
        Rf_error("The QuantileBridge engine could not be loaded: %s", reason);
    qb_table *probe = NULL;
    return Rf_ScalarLogical(engine.table_create(&probe) == QB_OK && engine.table_free(probe) == QB_OK);
}

void R_init_qbridge(DllInfo *dll) {
    static const R_CallMethodDef routines[] = {{"call_engine", (DL_FUNC)(void (*)(void))call_engine, 2},
                                               {"open_engine", (DL_FUNC)(void (*)(void))open_engine, 1},
                                               {"is_ascii", (DL_FUNC)(void (*)(void))is_ascii, 1},
                                               {"new_frame", (DL_FUNC)(void (*)(void))new_frame, 1},
                                               {NULL, NULL, 0}};
    R_registerRoutines(dll, NULL, routines, NULL, NULL);
    R_useDynamicSymbols(dll, FALSE);
}
