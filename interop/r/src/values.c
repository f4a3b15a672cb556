#include "values.h"

SEXP is_ascii(SEXP texts) {
    if (!Rf_isString(texts))
        return Rf_ScalarLogical(FALSE);
    for (R_xlen_t i = 0, count = XLENGTH(texts); i < count; i++)
        for (const char *next = CHAR(STRING_ELT(texts, i)); *next; next++)
            if ((unsigned char)*next > 127)
                return Rf_ScalarLogical(FALSE);
    return Rf_ScalarLogical(TRUE);
}

/* The column itself if it has no NaN, and otherwise a copy. */
static SEXP with_na(SEXP column) {
    if (TYPEOF(column) != REALSXP)
        return column;
    const double *values = REAL_RO(column);
    R_xlen_t count = XLENGTH(column), first = 0;
    while (first < count && !ISNAN(values[first]))
        first++;
    if (first == count)
        return column;
    SEXP copy = PROTECT(Rf_duplicate(column));
    double *target = REAL(copy);
    for (R_xlen_t i = first; i < count; i++)
        if (ISNAN(target[i]))
            target[i] = NA_REAL;
    UNPROTECT(1);
    return copy;
}

SEXP new_frame(SEXP columns) {
    if (TYPEOF(columns) != VECSXP || XLENGTH(columns) == 0)
        Rf_error("A data frame is made from a list of one or more columns.");
    SEXP frame = PROTECT(Rf_shallow_duplicate(columns));
    for (R_xlen_t j = 0; j < XLENGTH(frame); j++)
        SET_VECTOR_ELT(frame, j, with_na(VECTOR_ELT(frame, j)));

    /* This is R's short form of the row names 1 to n. */
    int rows = Rf_length(VECTOR_ELT(frame, 0));
    SEXP row_names = PROTECT(Rf_allocVector(INTSXP, rows > 0 ? 2 : 0));
    if (rows > 0) {
        INTEGER(row_names)[0] = NA_INTEGER;
        INTEGER(row_names)[1] = -rows;
    }
    Rf_setAttrib(frame, R_RowNamesSymbol, row_names);
    Rf_setAttrib(frame, R_ClassSymbol, PROTECT(Rf_mkString("data.frame")));
    UNPROTECT(3);
    return frame;
}
