/* Small steps that every fit takes several times, and that in R would cost as much as a small fit itself. */
#ifndef VALUES_H
#define VALUES_H

#define R_NO_REMAP
#include <Rinternals.h>

/* Whether a value is text that is the same in every encoding. */
SEXP is_ascii(SEXP texts);

/* A named list of columns as a data frame, with NA for NaN. */
SEXP new_frame(SEXP columns);

#endif
