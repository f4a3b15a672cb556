# Expanding terms into columns by R's rules. A plain numeric variable is passed on as it is; only the other terms go
# through model.matrix(). A recipe holds no data, and makes the same columns from new data.

most_columns <- 2000

# The recipe for the terms of `part`, coded as they would be in a formula that has `context` too.
new_recipe <- function(part, context, env, constant, role = "exogenous") {
  recipe <- remembered(role, list(part, context, constant), written_recipe(part, context, constant))
  recipe$env <- env
  recipe
}

written_recipe <- function(part, context, constant) {
  right <- if (is.null(context)) part else call("+", call("(", context), call("(", part))
  terms <- read_terms(right)
  labels <- attr(terms, "term.labels")
  own <- if (is.null(context)) rep(TRUE, length(labels)) else !labels %in% attr(read_terms(context), "term.labels")
  factors <- if (any(own)) attr(terms, "factors")[, own, drop = FALSE] else matrix(0L, 0, 0)
  used <- .rowSums(factors, nrow(factors), ncol(factors)) > 0
  mentioned <- as.vector(attr(terms, "variables"), "list")[-1]
  if (!is.null(context) && !is.null(attr(read_terms(part), "offset"))) fail("An offset belongs among the exogenous terms.")
  has_intercept <- attr(terms, "intercept") == 1L
  variables <- mentioned[used]
  names(variables) <- dimnames(factors)[[1]][used]
  list(
    variables = variables,
    factors = factors[used, , drop = FALSE],
    offsets = if (is.null(context)) mentioned[attr(terms, "offset")],
    intercept = has_intercept,
    constant = constant %||% has_intercept
  )
}

read_terms <- function(right) {
  refuse <- function(error) {
    fail("'", deparse1(right), "' is not a list of terms (", conditionMessage(error), "); for arithmetic use I().")
  }
  withCallingHandlers(stats::terms.formula(one_sided(right, baseenv())), error = refuse)
}

recipe_values <- function(recipe, data) {
  lapply(recipe$variables, function(variable) {
    value <- evaluate(variable, data, recipe$env)
    if (is.object(value)) value <- if (is.factor(value)) clean_text(value) else as_numbers(value)
    if (is.character(value)) clean_text(value) else value
  })
}

# The sum of the offsets, or NULL if there are none.
recipe_offset <- function(recipe, data, count) {
  if (!length(recipe$offsets)) {
    return(NULL)
  }
  values <- lapply(by_label(recipe$offsets), function(offset) as_numbers(evaluate(offset[[2]], data, recipe$env)))
  if (!is.null(count)) check_lengths(values, count)
  if (!all(vapply(values, function(x) is.numeric(x) && NCOL(x) == 1L, NA))) fail("An offset must be one column of numbers.")
  as.double(Reduce(`+`, values))
}

is_categorical <- function(x) is.character(x) || is.logical(x) || (is.object(x) && is.factor(x))

# Fixes what depends on the data: the bases of poly() and its like, and the levels that the usable rows have.
train_recipe <- function(recipe, values, rows, usable) {
  for (name in names(values)) {
    value <- values[[name]]
    if (is.call(recipe$variables[[name]])) recipe$variables[[name]] <- stats::makepredictcall(value, recipe$variables[[name]])
    chosen <- recipe$chosen_contrasts[[name]]
    if (is_categorical(value)) {
      present <- take_rows(value, rows)
      recipe$levels[[name]] <- train_levels(value, if (all(usable())) present else present[usable()], chosen)
    } else if (!is.null(chosen)) {
      fail("'contrasts' names '", name, "', which is not a factor.")
    }
    if (is.object(value) && inherits(value, "qbridge_indicators")) {
      if (function_name(recipe$variables[[name]]) != "i") fail("'", name, "' has i() inside it, which makes several columns.")
      recipe$indicators[[name]] <- train_indicators(value, rows, usable(), function() drops_first_level(recipe, values, name))
    }
  }
  recipe$contrasts <- getOption("contrasts")
  recipe
}

# Without an intercept, the first categorical term keeps all its levels, and so stands in for one.
spans_constant <- function(recipe, values) {
  main_effects <- intersect(colnames(recipe$factors), names(values))
  families <- recipe$indicators[intersect(main_effects, names(recipe$indicators))]
  any(vapply(values[main_effects], is_categorical, NA)) || any(vapply(families, function(known) is.null(known$by), NA))
}

train_levels <- function(value, present, chosen_contrasts) {
  if (is.factor(present) && !anyNA(levels(present))) present <- first_of_each_level(present)
  present <- factor(present, exclude = if (!is.factor(value)) NA)
  levels <- if (anyNA(levels(value))) levels(present) else levels(present)[!is.na(levels(present))]
  own_contrasts <- if (identical(levels, levels(value))) attr(value, "contrasts")
  if (!is.null(chosen_contrasts)) {
    own_contrasts <- attr(stats::`contrasts<-`(factor(levels, levels), value = chosen_contrasts), "contrasts")
  }
  list(levels = levels, ordered = is.ordered(value), contrasts = own_contrasts)
}

# factor() would turn every row into text.
first_of_each_level <- function(x) structure(which(tabulate(x, nlevels(x)) > 0), levels = levels(x), class = "factor")

# Which rows have a level that the recipe lacks.
has_unseen_level <- function(recipe, values) {
  is_unseen <- function(text, known) !is.na(text) & !text %in% known$levels
  factors <- Map(function(value, known) is_unseen(as.character(value), known), values[names(recipe$levels)], recipe$levels)
  families <- Map(
    function(value, known) is_unseen(key_text(attr(value, "key")), known), values[names(recipe$indicators)], recipe$indicators
  )
  Reduce(`|`, c(factors, families), FALSE)
}

# A level that the recipe lacks becomes `unknown`: NA for prediction, and any level on rows that are dropped anyway.
as_known_factor <- function(x, known, unknown) {
  codes <- if (is.factor(x)) match(levels(x), known$levels)[x] else match(as.character(x), known$levels)
  codes[is.na(codes) & !is.na(x)] <- unknown
  # model.matrix() refuses a factor of one level; a spare one gives a column of zeros, which is dropped and named.
  levels <- c(known$levels, "(none)", "(other)")[seq_len(max(length(known$levels), 2L))]
  structure(codes, levels = levels, contrasts = known$contrasts, class = c(if (known$ordered) "ordered", "factor"))
}

# The named columns on some rows, without the intercept. The attribute `term` has each one's place among the recipe's terms.
# The factors named in `whole` stay one column each.
recipe_columns <- function(recipe, values, rows = NULL, unknown = 1L, whole = NULL) {
  factors <- recipe$factors
  if (!length(factors)) {
    return(list())
  }
  for (name in names(recipe$indicators)) values[[name]] <- indicator_matrix(values[[name]], recipe$indicators[[name]])
  on_every_row <- values
  if (!is.null(rows)) values <- lapply(values, take_rows, rows)
  numeric <- is.na(match(names(values), names(recipe$levels)))
  for (j in seq_along(numeric)) numeric[[j]] <- numeric[[j]] && is.numeric(values[[j]]) && is.null(dim(values[[j]]))
  # A term is plain when its one variable is numeric: any other variable counts twice.
  plain <- .colSums((factors != 0) * (2 - numeric), dim(factors)[[1]], dim(factors)[[2]]) == 1
  labels <- dimnames(factors)[[2]]
  for (name in whole) {
    values[[name]] <- as.factor(values[[name]])
    plain[labels == name] <- TRUE
  }
  columns <- as_columns(values[labels[plain]])
  term <- seq_along(plain)[plain]
  if (!all(plain)) {
    self_named <- lapply(Filter(function(value) isTRUE(attr(value, "own_names")), on_every_row), colnames)
    matrix <- expand_terms(recipe, values, !plain, unknown)
    assign <- attr(matrix, "assign")
    expanded <- lapply(which(assign > 0), function(j) unname(matrix[, j]))
    names(expanded) <- drop_prefixes(colnames(matrix)[assign > 0], self_named)
    term <- c(term, which(!plain)[assign])
    columns <- c(columns, expanded)[order(term)]
    term <- sort(term)
  }
  attr(columns, "term") <- term
  columns
}

# model.matrix() puts a matrix's label before the name of each of its columns, or in place of the name of its only one.
drop_prefixes <- function(names, self_named) {
  for (label in names(self_named)) {
    own <- self_named[[label]]
    replacement <- if (length(own) == 1L) gsub("\\", "\\\\", own, fixed = TRUE) else ""
    names <- sub(label, replacement, names, fixed = TRUE)
  }
  names
}

expand_terms <- function(recipe, values, wanted, unknown) {
  for (name in names(recipe$levels)) values[[name]] <- as_known_factor(values[[name]], recipe$levels[[name]], unknown)
  for (name in setdiff(names(values), names(recipe$levels))) {
    if (is_categorical(values[[name]])) fail("'", name, "' was numeric in the fit, but is not in the new data.")
  }
  factors <- recipe$factors[, wanted, drop = FALSE]
  check_width(factors, values)

  # The factor table carries each variable's coding, so the other terms can be left out of it.
  variables <- lapply(rownames(factors), str2lang)
  terms <- structure(
    quote(~1),
    variables = as.call(c(quote(list), variables)), factors = factors, term.labels = colnames(factors),
    order = as.integer(colSums(factors != 0)), intercept = as.integer(recipe$constant), response = 0L,
    class = c("terms", "formula")
  )
  names(values) <- vapply(variables, function(x) paste(deparse(x, width.cutoff = 500L), collapse = " "), "")
  frame <- structure(values, class = "data.frame", row.names = .set_row_names(NROW(values[[1]])), terms = terms)
  previous <- options(contrasts = recipe$contrasts)
  on.exit(options(previous))
  matrix <- stats::model.matrix(terms, frame)
  rownames(matrix) <- NULL
  matrix
}

check_width <- function(factors, values) {
  is_factor <- vapply(values, is.factor, NA)
  sizes <- vapply(values, function(x) if (is.factor(x)) nlevels(x) else NCOL(x), 0)
  # In the table a 1 asks for contrasts, which cost a factor one column, and a 2 for all its dummies.
  widths <- apply(factors, 2, function(coding) prod((sizes - (coding == 1 & is_factor))[coding > 0]))
  if (sum(widths) > most_columns) fail_too_wide(colnames(factors)[[which.max(widths)]])
}

fail_too_wide <- function(term) {
  fail(
    "'", term, "' takes the model past 2,000 columns; ",
    "a variable with many levels belongs among the fixed effects, after '|'."
  )
}
