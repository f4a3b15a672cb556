# Evaluating a model's variables on the data.

# The data as a plain list. Its attribute `panel` names the unit and the period, when they are known.
plain_data <- function(data, panel = NULL) {
  if (is.matrix(data) || inherits(data, "ts")) data <- as.data.frame(data)
  if (!is.null(data) && !is.list(data)) fail("'data' must be a data frame.")
  index <- if (inherits(data, "pdata.frame")) unclass(attr(data, "index"))[1:2]
  if (inherits(data, "fixest_panel")) panel <- panel %||% panel_names(attr(data, "panel_info")$panel.id)
  data <- unclass(data) %||% list()
  for (name in names(index)) if (!name %in% names(data)) data[[name]] <- index[[name]]
  # attr() would take this for the attribute `panel`.
  attr(data, "panel_info") <- NULL
  attr(data, "panel") <- panel %||% names(index) %||% attr(data, "panel", exact = TRUE)
  data
}

evaluate <- function(expression, data, env) {
  value <- if (is.name(expression)) data[[as.character(expression), exact = TRUE]]
  if (is.null(value)) {
    if (!is_call_to(expression, "~", 1L)) check_names(expression, data, env)
    value <- evaluate_exactly(expression, for_closures(expression, data), env)
  }
  if (is.object(value)) plain_value(value) else value
}

# The body of a function reads the columns as they are, so there integer64 becomes double wherever that keeps its digits.
for_closures <- function(expression, data) {
  if (any(c("function", "with") %in% all.names(expression))) {
    for (name in intersect(all.vars(expression), names(data))) {
      if (!is_long(plain_value(data[[name]]))) data[[name]] <- as_numbers(data[[name]])
    }
  }
  data
}

evaluate_columns <- function(names, data) lapply(by_label(lapply(names, as.name)), evaluate, data, emptyenv())

check_names <- function(expression, data, env) {
  # Beside these, a name need not be a variable.
  has_other_names <- any(c("$", "@", "function", "::", "with") %in% all.names(expression))
  for (name in setdiff(all.vars(expression), names(data))) {
    is_absent <- if (is.name(expression)) {
      !exists(name, env) || is.function(get(name, env))
    } else {
      !exists(name, env) && !has_other_names
    }
    if (is_absent) fail("The data have no column '", name, "'.", suggest(name, attr(data, "all_names") %||% names(data)))
  }
}

# eval(), except that shifts stay within the panel, and that each function gets long integers and labelled values in a form
# that it can use. Any other call is left to R.
evaluate_exactly <- function(expression, data, env) {
  if (!is.call(expression) || !needs_care(expression, data, env)) {
    return(eval(expression, data, env))
  }
  if (is_shift(expression, data, env)) {
    return(evaluate_shift(expression, data, env))
  }
  name <- function_name(expression)
  fun <- if (is_indicators(expression, env)) indicators else called_function(expression, env)
  is_wanted <- function(position) {
    is_given(expression, position) && (name %in% eager_functions || needs_care(expression[[position]], data, env))
  }
  positions <- if (name %in% c("$", "[[")) integer() else Filter(is_wanted, seq_along(expression)[-1])
  arguments <- as.list(expression)[positions]
  values <- views_for(name, fun, lapply(arguments, evaluate_exactly, data, env), positions - 1L, arguments)

  # Each value goes by the name of its expression, which is what cbind() and error messages show.
  labels <- vapply(arguments, label_of, "")
  data[labels] <- values
  expression[positions] <- lapply(labels, as.name)
  if (identical(fun, indicators)) expression[[1]] <- indicators
  eval(expression, data, env)
}

is_given <- function(call, position) !is.name(call[[position]]) || nzchar(as.character(call[[position]]))

needs_care <- function(expression, data, env) {
  name <- function_name(expression)
  if (is.name(expression) || name %in% c("$", "[[")) {
    return(is_special(peek(expression, data, env)))
  }
  if (!is.call(expression) || name %in% c("function", "~", "quote", "::", "with")) {
    return(FALSE)
  }
  if (name %in% c(labelling_functions, "as.integer64") || is_shift(expression, data, env)) {
    return(TRUE)
  }
  any(vapply(seq_along(expression)[-1], function(k) is_given(expression, k) && needs_care(expression[[k]], data, env), NA))
}

# The value of a name or of `table$name`, or NULL if it has none.
peek <- function(expression, data, env) {
  column <- if (is.name(expression)) data[[as.character(expression), exact = TRUE]]
  column %||% tryCatch(eval(expression, data, env), error = function(e) NULL)
}

# The row numbers that `subset` selects, or NULL for all rows.
subset_rows <- function(expression, data, env, count) {
  value <- if (!is.null(expression)) evaluate(expression, data, env)
  if (inherits(value, "formula")) value <- evaluate(value[[length(value)]], data, environment(value))
  if (is.null(value)) {
    return(NULL)
  }
  value <- as_numbers(value)
  if (!is.numeric(value) && !(is.logical(value) && length(value) %in% c(1L, count))) {
    fail("'subset' must be row numbers, or a logical value for each row.")
  }
  if (is.numeric(value) && length(value) == count && count > 1L && all(value %in% c(0, 1, NA))) {
    fail("'subset' has a 0 or a 1 for each row, which R would take for row numbers; compare it with 1.")
  }
  rows <- seq_len(count)[value]
  if (anyNA(rows)) {
    reason <- if (is.logical(value)) "is NA" else "names no row of the data"
    signal_diagnostic("missing-subset", "note", paste0(count_rows(sum(is.na(rows))), " left out because 'subset' ", reason, "."))
  }
  rows[!is.na(rows)]
}

take_rows <- function(x, rows) {
  if (is.null(rows)) x else if (is.matrix(x)) x[rows, , drop = FALSE] else x[rows]
}

check_lengths <- function(variables, count) {
  for (j in seq_along(variables)) {
    size <- NROW(variables[[j]])
    if (size != count) fail("'", names(variables)[[j]], "' has ", size, " rows, but the model's data have ", count, ".")
  }
}
