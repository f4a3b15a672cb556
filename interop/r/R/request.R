# Turning a model and its arguments into a request for the engine.

# Evaluates the arguments of a model of individual rows. With these inputs it can be fitted again, whatever became of the call.
read_inputs <- function(formula, data, arguments, env) {
  columns <- arguments$columns
  panel <- if (!is.null(columns$panel)) option_names(columns$panel, "panel", env)
  if (length(panel) > 2L) fail("'panel' takes two columns, the unit and the period, or the period alone.")
  data <- plain_data(data, panel)
  variables <- list(
    weights = option_variable(columns$weights, data, env, "weights"),
    time = option_variable(columns$time, data, env, "time")
  )
  clusters <- set_variables(columns$cluster, "cluster", data, env)
  groups <- join_lists(set_variables(columns[["group"]], "group", data, env))
  parts <- read_formula(formula, data, reserved = c(panel, names(groups), unlist(lapply(c(variables, clusters), names))))
  if (!is.null(columns$offset)) parts <- add_offset(parts, columns$offset, data, env)
  formula <- join_formula(parts)
  if (!is.null(panel) && !any(vapply(c(formula, columns), has_shift, NA, data, parts$env))) {
    fail("The option 'panel' is used only by lags, leads and differences; fixed effects follow '|' in the formula.")
  }
  outcome <- evaluate(parts$outcome, data, parts$env)
  list(
    formula = formula, data = columns_read(data, formula), outcome = outcome,
    rows = subset_rows(columns$subset, data, env, NROW(outcome)), variables = variables, clusters = clusters,
    groups = if (length(groups)) groups[!duplicated(names(groups))],
    settings = with_seed(arguments$settings[names(arguments$settings) != "contrasts"]),
    contrasts = getOption("contrasts"), factor_contrasts = arguments$settings[["contrasts"]]
  )
}

# The argument `offset` becomes a term, so that predict() finds it in new data.
add_offset <- function(parts, expression, data, env) {
  value <- argument_value(expression, data, env, "offset")
  if (!is.null(value)) {
    parts$exogenous <- call("+", parts$exogenous, call("offset", if (inherits(value, "formula")) value[[2]] else expression))
  }
  parts
}

# The columns that a formula reads. They are shared with the user's data, not copied. The other names serve suggestions.
columns_read <- function(data, formula) {
  kept <- data[names(data) %in% c(all.vars(formula), attr(data, "panel"))]
  attr(kept, "panel") <- attr(data, "panel")
  attr(kept, "all_names") <- names(data)
  attr(kept, "row.names") <- .row_names_info(data, 0L) # nolint: object_name_linter.
  kept
}

new_request <- function(estimator, inputs) {
  parts <- split_formula(inputs$formula)
  rows <- inputs$rows
  registry <- new_registry()
  outcome <- list(inputs$outcome)
  names(outcome) <- label_of(parts$outcome)
  count <- NROW(inputs$outcome)
  recipes <- with_contrasts(new_recipes(parts), inputs$factor_contrasts)
  offset <- recipe_offset(recipes$exogenous, inputs$data, count)
  explained <- outcome
  if (!is.null(offset)) explained[[1]] <- numeric_outcome(outcome) - offset
  outcome_name <- registry$add(as_columns(explained, rows))
  others <- c(explained, inputs$groups, join_lists(c(inputs$variables, inputs$clusters)))
  eligible <- has_weight(inputs$variables$weights, rows)
  model <- expand_model(recipes, inputs$data, count, rows, others, registry, eligible, takes_whole_factors(estimator, inputs))
  options <- c(settings_text(inputs$settings), register_options(inputs$variables, inputs$clusters, rows, registry))
  group_keys <- if (length(inputs$groups)) registry$add(as_columns(inputs$groups, rows, id = TRUE))
  if (length(group_keys)) options[["group"]] <- name_list(group_keys)
  request <- list(
    estimator = estimator, formula = paste(verbatim(outcome_name), "~", model$text),
    options = options, columns = registry$columns()
  )
  list(
    request = request, model = model, formula = inputs$formula, rows = rows, row_names = attr(inputs$data, "row.names"),
    group_keys = group_keys, outcome = if (is.null(offset)) request$columns[[1]] else take_rows(numeric_outcome(outcome), rows)
  )
}

has_weight <- function(weights, rows) if (is.null(weights)) TRUE else take_rows(weights[[1]], rows) != 0

numeric_outcome <- function(outcome) {
  column <- as_columns(outcome)[[1]]
  if (!is.double(column)) fail("'", names(outcome), "' must be numeric here, but it holds text.")
  column
}

register_options <- function(variables, clusters, rows, registry) {
  options <- character()
  for (option in names(variables)) {
    if (length(variables[[option]])) options[[option]] <- name_list(registry$add(as_columns(variables[[option]], rows)))
  }
  if (length(clusters)) {
    entry <- function(set) {
      if (length(set) == 1L) registry$add_ids(set, rows) else register_sets(list(set), rows, registry)
    }
    options[["cluster"]] <- name_list(vapply(clusters, entry, ""))
  }
  options
}

# A recipe for each part that has terms. The attributes hold the sets of effects and the formula's environment.
new_recipes <- function(parts) {
  sets <- expand_sets(parts$effects, "effects", parts$env, has_trends = TRUE)
  recipes <- list(exogenous = new_recipe(parts$exogenous, NULL, parts$env, if (length(sets)) TRUE))
  if (!is.null(parts$endogenous)) {
    constant <- recipes$exogenous$constant
    recipes$endogenous <- new_recipe(parts$endogenous, parts$exogenous, parts$env, constant, "endogenous")
    recipes$instruments <- new_recipe(parts$instruments, parts$exogenous, parts$env, constant, "instruments")
    if (ncol(recipes$endogenous$factors) < length(labels(read_terms(parts$endogenous)))) {
      fail("A term is listed as both exogenous and endogenous; remove it from the first part of the formula.")
    }
  }
  attr(recipes, "sets") <- sets
  recipes
}

# lm()'s argument `contrasts`: for some factors, by name, a matrix, a function or a function's name.
with_contrasts <- function(recipes, contrasts) {
  if (is.null(contrasts)) {
    return(recipes)
  }
  if (!is.list(contrasts) || is.null(names(contrasts))) fail("'contrasts' must be a list that is named by factors.")
  variables <- unlist(lapply(recipes, function(recipe) names(recipe$variables)))
  for (name in setdiff(names(contrasts), variables)) fail("'contrasts' names '", name, "', which is not among the terms.")
  for (part in names(recipes)) recipes[[part]]$chosen_contrasts <- contrasts
  recipes
}

# The right-hand side as the engine's formula text, with its columns registered, and what predict() needs to remake them.
# `others` are the further variables that a usable row must have, and `eligible` says which rows may be used at all.
expand_model <- function(recipes, data, count, rows, others, registry, eligible = TRUE, whole = FALSE) {
  sets <- attr(recipes, "sets")
  values <- lapply(recipes, recipe_values, data)
  ids <- slopes <- slope_units <- list()
  if (length(sets)) {
    ids <- evaluate_sets(sets, data, recipes$exogenous$env)
    slopes <- lapply(lapply(sets, attr, "slope"), evaluate_slope, data, recipes$exogenous$env)
    slope_units <- lapply(slopes, slope_unit)
  }
  everything <- c(join_lists(c(values, ids, slopes)), others)
  check_lengths(everything, count)
  usable <- usable_rows(everything, rows, eligible)
  has_instruments <- !is.null(recipes$endogenous)
  text <- character()
  for (part in names(recipes)) {
    recipe <- train_recipe(recipes[[part]], values[[part]], rows, usable)
    has_factors <- part == "exogenous" && length(recipe$levels) && whole
    columns <- if (has_factors) columns_with_factors(recipe, values[[part]], rows, names(registry$columns()))
    if (is.null(columns)) columns <- recipe_columns(recipe, values[[part]], rows)
    passed <- registry$add(columns)
    expanded <- attr(columns, "expanded")
    if (!is.null(expanded)) registry$reserve(setdiff(expanded, passed))
    recipe$names <- expanded %||% passed
    written <- verbatim(passed)
    if (has_instruments) written <- paste0(written, column_sources(recipe, columns, data, count))
    text[[part]] <- paste(c(if (recipe$intercept) "1" else "0", written_terms(columns, written)), collapse = " + ")
    recipes[[part]] <- recipe
  }
  effects <- if (length(sets)) register_effects(ids, slopes, rows, registry)
  instrumented <- if (has_instruments) paste(text[["endogenous"]], "~", text[["instruments"]])
  list(
    text = paste(c(text[["exogenous"]], effects, instrumented), collapse = " | "),
    recipes = recipes[names(recipes) != "instruments"], sets = sets, ids = ids, slope_units = slope_units
  )
}

# Which rows have all the variables, worked out only if a factor needs to know. A single TRUE stands for all.
usable_rows <- function(variables, rows, eligible) {
  known <- NULL
  function() {
    if (is.null(known)) {
      doubtful <- variables[vapply(variables, has_gap, NA)]
      known <<- if (length(doubtful)) !take_rows(any_missing(doubtful), rows) & eligible else eligible
    }
    known
  }
}

# For a factor anyNA() would write out is.na().
has_gap <- function(x) anyNA(if (is.factor(x)) unclass(x) else x)

# For each column, the variables that it is built from, in the engine's syntax. By these the engine knows an exogenous term that
# is built from an endogenous variable.
column_sources <- function(recipe, columns, data, count) {
  sources <- lapply(recipe$variables, variable_sources, data, recipe$env, count)
  term <- attr(columns, "term")
  of_terms <- lapply(seq_len(ncol(recipe$factors)), function(j) unique(unlist(sources[recipe$factors[, j] > 0])))
  of_others <- sources[names(columns)[seq_along(columns) > length(term)]]
  in_braces <- function(own) if (length(own)) paste0("{", paste(verbatim(clean_text(unique(own))), collapse = ","), "}") else ""
  c(vapply(of_terms, in_braces, "")[term], vapply(of_others, in_braces, "", USE.NAMES = FALSE))
}

# Another period's value is a variable of its own, and a constant such as a polynomial's degree is none.
variable_sources <- function(expression, data, env, count) {
  name <- function_name(expression)
  if (is.name(expression) || name %in% c("$", "[[")) {
    return(if (NROW(peek(expression, data, env)) == count) label_of(expression))
  }
  if (!is.call(expression) || name %in% c("function", "::")) {
    return(NULL)
  }
  if (is_shift(expression, data, env) && shift_kinds[[name]] != "difference") {
    return(label_of(expression))
  }
  given <- Filter(function(position) is_given(expression, position), seq_along(expression)[-1])
  unlist(lapply(as.list(expression)[given], variable_sources, data, env, count))
}
