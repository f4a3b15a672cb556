# Factors that go to the engine whole. It names and codes their dummies as model.matrix() would, without writing them out.

fewest_whole_levels <- 5L

# The engine takes a factor's levels from the rows that it fits, so they must be those that R found usable.
takes_whole_factors <- function(estimator, inputs) {
  drops_rows <- any(grepl("drop", inputs$settings[["singletons"]], ignore.case = TRUE))
  estimator != "mdqr" && !length(inputs$groups) && !drops_rows
}

# Which variables are factors with the default dummies beside an intercept, and at least so many levels.
plain_factors <- function(recipe, fewest) {
  if (!recipe$intercept || !identical(recipe$contrasts[[1]], "contr.treatment")) {
    return(character())
  }
  is_plain <- function(known) length(known$levels) >= fewest && !known$ordered && is.null(known$contrasts) && !anyNA(known$levels)
  names(Filter(is_plain, recipe$levels))
}

# The variables of each interaction, if the engine is to expand them. Their coding depends on one another, so it gets all or none.
whole_interactions <- function(recipe, values) {
  uses <- recipe$factors != 0
  terms <- lapply(colnames(uses), function(label) rownames(uses)[uses[, label]])
  crossed <- terms[lengths(terms) > 1L]
  variables <- unique(unlist(crossed))
  if (!any(variables %in% plain_factors(recipe, fewest_whole_levels))) {
    return(list())
  }
  is_number <- vapply(values[variables], function(x) is.numeric(x) && is.null(dim(x)), NA)
  is_plain <- (is_number & !variables %in% names(recipe$indicators)) | variables %in% plain_factors(recipe, 2L)
  # The engine puts an interaction's variables in the order in which it first meets them, and it gets the main effects first.
  met <- unique(unlist(terms))
  keeps_order <- vapply(crossed, function(own) !is.unsorted(match(own, met)), NA)
  if (all(is_plain) && all(keeps_order)) crossed else list()
}

with_terms <- function(recipe, wanted) {
  recipe$factors <- recipe$factors[, wanted, drop = FALSE]
  recipe
}

# The recipe's columns with such factors left whole. The attribute `expanded` has the names that the engine will report, and
# `crossed` the variables of the interactions. Those that are no terms themselves come last, and have no `term`.
# NULL when there are none, or when a name is in use, since only a column of its own can be renamed.
columns_with_factors <- function(recipe, values, rows, taken) {
  crossed <- whole_interactions(recipe, values)
  variables <- unique(unlist(crossed))
  is_crossed <- length(crossed) > 0 & colSums(recipe$factors != 0) > 1
  main <- with_terms(recipe, !is_crossed)
  large <- union(plain_factors(recipe, fewest_whole_levels), intersect(variables, names(recipe$levels)))
  whole <- intersect(colnames(main$factors), large)
  if (!length(whole) && !length(crossed)) {
    return(NULL)
  }
  columns <- recipe_columns(main, values, rows, whole = whole)
  expanded <- as.list(stats::setNames(nm = as.character(names(columns))))
  expanded[whole] <- lapply(whole, function(label) paste0(label, recipe$levels[[label]]$levels[-1]))
  of_interactions <- names(recipe_columns(with_terms(recipe, is_crossed), values, rows = 1L))
  expanded <- clean_text(c(unlist(expanded, use.names = FALSE), of_interactions))
  others <- values[setdiff(variables, colnames(main$factors))]
  if (anyDuplicated(c(taken, whole, names(others), expanded))) {
    return(NULL)
  }
  others <- lapply(others, function(x) if (is_categorical(x)) as.factor(x) else x)
  structure(c(columns, as_columns(others, rows)), term = attr(columns, "term"), expanded = expanded, crossed = crossed)
}

# The terms in the engine's syntax, given how each column is written.
written_terms <- function(columns, written) {
  crossed <- attr(columns, "crossed")
  if (!length(crossed)) {
    return(written)
  }
  interactions <- vapply(crossed, function(own) paste(written[match(own, names(columns))], collapse = ":"), "")
  c(written[seq_along(attr(columns, "term"))], interactions)
}
