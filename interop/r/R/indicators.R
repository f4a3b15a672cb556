# fixest's i(year, treated, ref = 2003): a column for each level but the references.

is_indicators <- function(call, env) {
  if (function_name(call) != "i") {
    return(FALSE)
  }
  fun <- if (is.name(call[[1]])) called_function(call, env)
  is.null(fun) || is_from_package(fun)
}

# What i() evaluates to. The levels depend on the rows that are used, so the columns are made later.
indicators <- function(factor_var, var = NULL, ref = NULL, ...) {
  if (...length()) fail("i() takes a categorical variable, a numeric one and 'ref', and nothing else.")
  if (!is.null(var) && (!(is.numeric(var) || is.logical(var)) || length(var) != length(factor_var))) {
    fail("The second argument of i() is a numeric variable; for a reference level write 'ref = '.")
  }
  weight <- as.double(var %||% rep(1, length(factor_var)))
  structure(
    replace(weight, is.na(factor_var), NA),
    class = "qbridge_indicators", key = factor_var, references = ref,
    name = label_of(substitute(factor_var)), by = if (!is.null(var)) label_of(substitute(var))
  )
}

# The levels on the usable rows, and the names of the columns. Plain dummies beside a constant lose their first level.
train_indicators <- function(value, rows, usable, has_constant) {
  key <- take_rows(attr(value, "key"), rows)[usable]
  levels <- key_text(sort(unique(key)))
  name <- attr(value, "name", exact = TRUE)
  by <- attr(value, "by")
  if (length(levels) > most_columns) fail_too_wide(paste0("i(", name, ")"))
  references <- key_text(attr(value, "references"))
  absent <- setdiff(references, levels)
  if (length(absent)) fail("The reference '", absent[[1]], "' is not a value of '", name, "' in the rows that are used.")
  if (has_constant && is.null(by) && !length(references)) references <- levels[[1]]
  shown <- setdiff(levels, references)
  if (!length(shown)) fail("'", name, "' has no level but the reference in the rows that are used.")
  list(name = name, by = by, levels = levels, shown = shown, columns = paste0(name, "::", shown, if (!is.null(by)) ":", by))
}

indicator_matrix <- function(value, known) {
  position <- match(key_text(attr(value, "key")), known$shown, nomatch = 0L)
  columns <- outer(position, seq_along(known$shown), `==`) * as.vector(unclass(value))
  structure(columns, dimnames = list(NULL, known$columns), own_names = TRUE)
}
