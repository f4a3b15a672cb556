# Reading the arguments of the fitting functions and the methods. None is ignored: one that has no use is an error.

# The arguments that name variables, and so are evaluated on the data.
column_options <- c("weights", "cluster", "time", "panel", "offset", "group", "group_weights", "difference", "internal")

# The arguments of the calling qb_ function: `columns` as expressions, and `settings` evaluated.
collect_arguments <- function(call, frame, formula) {
  given <- names(call)[names(call) %in% names(frame)]
  given <- given[!given %in% c("formula", "data", "first_stage", "na.action", "read")]
  dots <- eval(quote(list(...)), frame)
  if (!length(given) && !length(dots)) {
    return(list(settings = list(), columns = list()))
  }
  is_promised <- given %in% c(column_options, "subset")
  columns <- list()
  for (name in given[is_promised]) columns[name] <- list(forwarded(call[[name]], name, frame))
  if (length(dots)) {
    check_named(dots)
    refuse_fixest_arguments(names(dots))
    if (!is.null(dots$panel.id) && "panel" %in% names(frame) && is.null(columns$panel)) {
      columns$panel <- panel_names(dots$panel.id)
      dots$panel.id <- NULL
    }
    stray <- names(dots)[names(dots) %in% column_options]
    if (length(stray)) fail("The option '", stray[[1]], "' does not apply to this function.")
  }
  settings <- c(mget(given[!is_promised], frame), dots)
  standard_spelling(list(settings = settings[!vapply(settings, is.null, NA)], columns = columns), formula)
}

check_named <- function(dots) {
  if (length(dots) && (is.null(names(dots)) || !all(nzchar(names(dots))))) fail("Every option must be named.")
  if (anyDuplicated(names(dots))) fail("The option '", names(dots)[[anyDuplicated(names(dots))]], "' is given twice.")
}

# For a method that has no use for its dots.
refuse_dots <- function(method, ...) {
  if (!...length()) {
    return(invisible())
  }
  name <- names(substitute(list(...)))[2]
  if (is.null(name) || !nzchar(name)) fail(method, "() got an unnamed argument that it has no use for.")
  fail(method, "() has no argument '", name, "' for this fit.")
}

check_choice <- function(value, name, choices) {
  chosen <- if (is.character(value) && length(value) == 1L) pmatch(value, choices) else NA
  if (is.na(chosen)) fail("'", name, "' must be one of ", quote_names(choices), ".")
  choices[[chosen]]
}

check_flag <- function(value, name) if (!isTRUE(value) && !isFALSE(value)) fail("'", name, "' must be TRUE or FALSE.")

check_level <- function(level) {
  if (!is.numeric(level) || length(level) != 1L || !isTRUE(level > 0 && level < 1)) {
    fail("The confidence level must lie strictly between 0 and 1, as 0.95 does.")
  }
}

# An argument that a wrapper passed on in its dots shows up as ..1. Unless it names columns, its value is what counts.
forwarded <- function(expression, name, frame) {
  if (!is.name(expression) || !grepl("^\\.\\.[0-9]+$", as.character(expression))) {
    return(expression)
  }
  original <- do.call(substitute, list(as.name(name), frame))
  if (!is_call_to(original, "~", 1L) && any(all.vars(original) %in% names(frame$data))) original else frame[[name]]
}

# The value of an argument that names variables. A bare `state^year` is taken as the formula ~state^year.
argument_value <- function(expression, data, env, option) {
  is_sets <- option %in% c("cluster", "group", "panel", "internal") && joins_terms(without_brackets(expression)) &&
    !any(vapply(term_leaves(expression), is.numeric, NA))
  value <- if (is_sets) one_sided(expression, env) else evaluate(expression, data, env)
  if (inherits(value, "formula") && length(value) != 2L) fail("Give '", option, "' as a one-sided formula, such as ~state.")
  value
}

# Text that is too short to be a variable names columns, or is a formula without its tilde.
names_as_formula <- function(value, data, env) {
  if (!is.character(value) || !length(value) || length(value) >= max(lengths(data), 3L)) {
    return(value)
  }
  read <- function(text) {
    parsed <- if (!text %in% names(data)) tryCatch(str2lang(sub("^\\s*~", "", text)), error = function(e) NULL)
    if (!is.null(parsed) && all(all.vars(parsed) %in% names(data))) parsed else as.name(text)
  }
  one_sided(join_with("+", lapply(value, read)), if (length(data)) baseenv() else env)
}

# The one variable behind `weights` or its like, as a named list, or NULL. Its operators are arithmetic.
option_variable <- function(expression, data, env, option) {
  value <- if (!is.null(expression)) names_as_formula(argument_value(expression, data, env, option), data, env)
  if (is.null(value)) {
    return(NULL)
  }
  if (inherits(value, "formula")) {
    return(lapply(by_label(list(value[[2]])), evaluate, data, environment(value)))
  }
  if (is.data.frame(value) && ncol(value) == 1L) {
    return(lapply(value, plain_value))
  }
  stats::setNames(list(value), argument_label(expression, option))
}

argument_label <- function(expression, option) if (is.name(expression)) label_of(expression) else paste0("(", option, ")")

# The sets that `cluster` or `group` gives, each a named list of variables: from a formula, names, a vector, or a table.
set_variables <- function(expression, option, data, env) {
  value <- if (!is.null(expression)) names_as_formula(argument_value(expression, data, env, option), data, env)
  if (is.null(value)) {
    return(list())
  }
  if (inherits(value, "formula")) {
    sets <- expand_sets(value[[2]], if (option == "cluster") "clusters" else "effects", environment(value))
    return(evaluate_sets(sets, data, environment(value)))
  }
  if (is.matrix(value)) value <- as.data.frame(value)
  if (!is.list(value) || inherits(value, "POSIXlt")) value <- stats::setNames(list(value), argument_label(expression, option))
  labels <- names(value) %||% character(length(value))
  labels[!nzchar(labels)] <- paste0("(", option, " ", which(!nzchar(labels)), ")")
  lapply(seq_along(value), function(j) stats::setNames(list(plain_value(value[[j]])), labels[[j]]))
}

# The names in an option that takes plain columns only, because they are looked up again in other tables.
option_names <- function(expression, option, env) {
  value <- option_text_or_formula(expression, option, env)
  if (!inherits(value, "formula")) {
    return(value)
  }
  variables <- do.call(c, expand_sets(value[[2]], "effects", env))
  for (variable in variables) {
    if (!is.name(variable) && !(function_name(variable) %in% c("factor", "as.factor") && is.name(variable[[2]]))) {
      fail("'", option, "' takes columns as they are; make '", deparse1(variable), "' a column of the data.")
    }
  }
  unique(unlist(lapply(variables, all.vars)))
}

# Without the data at hand, a bare name is a column unless it holds a formula or a few names.
option_text_or_formula <- function(expression, option, env) {
  if (is.name(expression)) {
    value <- get0(label_of(expression), env, ifnotfound = NA)
    is_option <- is.null(value) || inherits(value, "formula") || (is.character(value) && length(value) <= 10L)
    return(if (is_option) value else label_of(expression))
  }
  value <- argument_value(expression, list(), env, option)
  if (!is.null(value) && !is.character(value) && !inherits(value, "formula")) {
    fail("Give '", option, "' as a one-sided formula, such as ~state.")
  }
  value
}
