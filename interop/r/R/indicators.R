# fixest's i(year, treated, ref = 2003): a column for each level but the references.

is_indicators <- function(call, env) {
  if (function_name(call) != "i") {
    return(FALSE)
  }
  fun <- if (is.name(call[[1]])) called_function(call, env)
  is.null(fun) || is_from_package(fun)
}

# What i() evaluates to. The levels depend on the rows that are used, so the columns are made later.
indicators <- function(factor_var, var = NULL, ref = NULL, keep = NULL, ..., ref2 = NULL, keep2 = NULL) {
  if (...length()) fail("i() takes two variables, 'ref', 'keep', 'ref2' and 'keep2'; to join levels, wrap a variable in bin().")
  if (!is.null(var) && length(var) != length(factor_var)) {
    fail("The second argument of i() is a variable; for a reference level write 'ref = '.")
  }
  sides <- list(list(name = label_of(substitute(factor_var)), key = factor_var, ref = ref, keep = keep))
  by <- if (!is.null(var)) label_of(substitute(var))
  key <- factor_var
  if (is.factor(var) || is.character(var)) {
    sides[[2]] <- list(name = by, key = var, ref = ref2, keep = keep2)
    key <- paired_key(factor_var, var, by)
    var <- by <- NULL
  } else if (length(c(ref2, keep2))) {
    fail("'ref2' and 'keep2' are for a second variable of i() that is a factor or text.")
  }
  if (!is.null(var) && !is.numeric(var) && !is.logical(var)) fail("The second variable of i() must be numeric or a factor.")
  weight <- as.double(var %||% rep(1, length(key)))
  structure(replace(weight, is.na(key), NA), class = "qbridge_indicators", key = key, sides = sides, by = by)
}

# A level for each pair that occurs, labelled so that the first variable's name before it gives fixest's name for its column.
paired_key <- function(first, second, second_name) {
  labels <- paste0(key_text(first), ":", second_name, "::", key_text(second))
  is_complete <- !is.na(first) & !is.na(second)
  factor(replace(labels, !is_complete, NA), unique(labels[is_complete][order(first[is_complete], second[is_complete])]))
}

# The levels on the usable rows, and the names of the columns. Plain dummies lose their first level if `needs_base()`.
train_indicators <- function(value, rows, usable, needs_base) {
  key <- take_rows(attr(value, "key"), rows)[usable]
  distinct <- sort(unique(key))
  levels <- key_text(distinct)
  sides <- attr(value, "sides")
  name <- sides[[1]]$name
  by <- attr(value, "by")
  if (length(levels) > most_columns) fail_too_wide(paste0("i(", name, ")"))
  examples <- match(distinct, key)
  is_shown <- Reduce(`&`, lapply(sides, function(side) is_selected(take_rows(side$key, rows)[usable][examples], side)))
  if (all(is_shown) && is.null(by) && needs_base()) is_shown[[1]] <- FALSE
  shown <- levels[is_shown]
  if (!length(shown)) fail("'", name, "' has no level but the reference in the rows that are used.")
  list(name = name, by = by, levels = levels, shown = shown, columns = paste0(name, "::", shown, if (!is.null(by)) ":", by))
}

# Which values of one variable its `ref` and `keep` leave. TRUE as a reference stands for the first, and FALSE for none.
is_selected <- function(values, side) {
  ref <- side$ref
  if (!is.logical(values) && (isTRUE(ref) || isFALSE(ref))) ref <- if (ref) sort(values)[1]
  is_among <- function(wanted, role) {
    Reduce(`|`, init = FALSE, lapply(key_text(wanted), function(one) {
      is_pattern <- startsWith(one, "@") && !one %in% key_text(values)
      found <- if (is_pattern) grepl(substring(one, 2L), key_text(values), perl = TRUE) else key_text(values) == one
      if (!any(found)) fail("The ", role, " '", one, "' is not a value of '", side$name, "' in the rows that are used.")
      found
    }))
  }
  is_kept <- if (is.null(side$keep)) rep(TRUE, length(values)) else is_among(side$keep, "kept level")
  is_kept & !is_among(ref, "reference")
}

# As for a factor, a term whose margin is absent, such as i(region):x without x, needs every level.
drops_first_level <- function(recipe, values, name) {
  codings <- setdiff(recipe$factors[name, ], 0L)
  if (length(codings) > 1L) {
    fail("'", name, "' needs a reference in one term and every level in another; for a slope at each level write i(f, x).")
  }
  codings == 1L && (recipe$constant || spans_constant(recipe, values))
}

indicator_matrix <- function(value, known) {
  position <- match(key_text(attr(value, "key")), known$shown, nomatch = 0L)
  columns <- outer(position, seq_along(known$shown), `==`) * as.vector(unclass(value))
  structure(columns, dimnames = list(NULL, known$columns), own_names = TRUE)
}
