# What fixest offers and this package does not, each refused with what to write instead.

fixest_stepwise <- c("sw", "sw0", "csw", "csw0", "mvsw")

fixest_arguments <- c(
  fixef = "write the effects after '|' in the formula",
  split = "fit each part with 'subset', or use lapply() over split(data, ...)",
  fsplit = "fit each part with 'subset', or use lapply() over split(data, ...)",
  ssc = "small = TRUE gives fixest's default small-sample corrections, and small = FALSE none",
  time.step = "one period is one unit of the panel's time variable"
)

refuse_fixest_arguments <- function(names) {
  for (name in intersect(names, names(fixest_arguments))) fail("There is no option '", name, "'; ", fixest_arguments[[name]], ".")
}

# A function or a variable of the user's own that has one of these names stays theirs.
refuse_fixest_macros <- function(expression, data, env) {
  if (!is.call(expression) || !any(c(fixest_stepwise, "sunab", "i", "[") %in% all.names(expression))) {
    return(invisible())
  }
  remedy <- macro_remedy(expression, data, env)
  if (!is.null(remedy)) fail("'", deparse1(expression), "' is fixest's own; ", remedy, ".")
  for (position in seq_along(expression)[-1]) {
    if (is_given(expression, position)) refuse_fixest_macros(expression[[position]], data, env)
  }
}

macro_remedy <- function(call, data, env) {
  name <- function_name(call)
  is_unknown <- function(variable) !variable %in% names(data) && !exists(variable, env)
  if (name %in% c(fixest_stepwise, "sunab") && is.name(call[[1]])) {
    fun <- called_function(call, env)
    if (is.null(fun) || is_from_package(fun)) {
      if (name == "sunab") "for an event study write i(time_to_treatment, ref = -1)" else "fit each model apart, as with lapply()"
    }
  } else if (name == "[" && is.name(call[[2]])) {
    stem <- as.character(call[[2]])
    if (endsWith(stem, ".") && is_unknown(stem)) "expand the formula first, with fixest::xpd()"
  } else if (name == "i") {
    marked <- Filter(is_unknown, grep("^i\\..", all.vars(call), value = TRUE))
    if (length(marked)) paste0("write factor(", substring(marked[[1]], 3L), ") for ", marked[[1]])
  }
}

# fixest's `panel.id` is a formula, two names, or both names in one text.
panel_names <- function(id) {
  if (inherits(id, "formula") && all(vapply(term_leaves(id[[length(id)]]), is.name, NA))) {
    return(all.vars(id))
  }
  if (is.character(id)) trimws(unlist(strsplit(id, ",", fixed = TRUE))) else id
}
