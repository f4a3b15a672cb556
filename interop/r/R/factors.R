# Factors that go to the engine whole. It names and codes their dummies as model.matrix() would, without writing them out.

fewest_whole_levels <- 5L

# The engine takes a factor's levels from the rows that it fits, so they must be those that R found usable.
takes_whole_factors <- function(estimator, inputs) {
  drops_rows <- any(grepl("drop", inputs$settings[["singletons"]], ignore.case = TRUE))
  estimator != "mdqr" && !length(inputs$groups) && !drops_rows
}

# The main effects that have the default dummies beside an intercept, each with the names of its columns.
whole_factors <- function(recipe) {
  if (!recipe$intercept || !identical(recipe$contrasts[[1]], "contr.treatment")) {
    return(list())
  }
  is_plain <- function(known) {
    length(known$levels) >= fewest_whole_levels && !known$ordered && is.null(known$contrasts) && !anyNA(known$levels)
  }
  known <- Filter(is_plain, recipe$levels[intersect(colnames(recipe$factors), names(recipe$levels))])
  Map(function(label, own) paste0(label, own$levels[-1]), names(known), known)
}

# The recipe's columns with such factors left whole. The attribute `expanded` has the names that the engine will report.
# NULL when there are none, or when a name is in use, since only a column of its own can be renamed.
columns_with_factors <- function(recipe, values, rows, taken) {
  whole <- whole_factors(recipe)
  if (!length(whole)) {
    return(NULL)
  }
  columns <- recipe_columns(recipe, values, rows, whole = names(whole))
  expanded <- as.list(stats::setNames(nm = names(columns)))
  expanded[names(whole)] <- whole
  expanded <- clean_text(unlist(expanded, use.names = FALSE))
  if (!anyDuplicated(c(taken, names(whole), expanded))) structure(columns, expanded = expanded)
}
