# Values that R's functions misread. bit64 keeps its integers in the bits of doubles, which most functions take for tiny numbers;
# factor() and paste() keep 15 digits of any number; and haven's labelled columns are codes to some functions and labels to
# others.

long_number <- 1e15

factor_functions <- c("factor", "as.factor", "ordered", "as.ordered", "interaction")
grouping_functions <- c("ave", "tapply", "split")
text_functions <- c(
  "as.character", "paste", "paste0", "substr", "substring", "nchar", "startsWith", "endsWith", "grepl", "sub", "gsub"
)
labelling_functions <- c(factor_functions, grouping_functions, text_functions, "i")
comparisons <- c("==", "!=", "<", ">", "<=", ">=")
matching_functions <- c("%in%", "match")
whole_number_functions <- c(comparisons, "+", "-", "%/%", "%%")
passing_functions <- c("(", "I", "[", "is.na", "duplicated", "as.integer64", "is.integer64")
magnitude_functions <- c(
  whole_number_functions, "*", "/", "^", "log", "log1p", "log2", "log10", "asinh", "sqrt", "abs", "as.numeric", "as.double",
  "scale", "poly", "ns", "bs", "cut", "pmin", "pmax", "mean", "sd", "median", "quantile", "min", "max", "offset"
)

# The functions whose arguments all matter to the form that any of them should take.
eager_functions <- c(labelling_functions, matching_functions, whole_number_functions)

is_special <- function(value) inherits(value, c("integer64", "haven_labelled"))

# The values as the function `name` should get them. `places` are their positions among its arguments.
views_for <- function(name, fun, values, places, expressions) {
  if (any(vapply(values, inherits, NA, "integer64"))) need_bit64()
  if (name %in% c(comparisons, matching_functions) && length(values) == 2L) values <- labels_to_codes(values, expressions)
  reads_labels <- is.function(fun) && !is.primitive(fun) &&
    !environmentName(environment(fun)) %in% c("base", "stats", "splines", "qbridge")
  values <- lapply(values, if (reads_labels) mark_missing else plain_value)
  has_long <- any(vapply(values, is_long, NA))
  if (name %in% passing_functions) {
    return(values)
  }
  if (has_long && name %in% matching_functions) {
    return(lapply(values, key_text))
  }
  if (has_long && name %in% whole_number_functions && all(vapply(values, is_whole, NA))) {
    return(values)
  }
  Map(view_for, name, values, places, expressions)
}

view_for <- function(name, value, place, expression) {
  is_wide <- inherits(value, "integer64")
  if (name %in% text_functions && (is_wide || is_long(value))) {
    return(key_text(value))
  }
  if (makes_levels(name, place) && is_long(value)) {
    return(factor(key_text(value), key_text(sort(unique(value)))))
  }
  numbers <- as_numbers(value)
  if (is_wide && !name %in% magnitude_functions && is_long(value) && length(unique(numbers)) < length(unique(value))) {
    label <- label_of(expression)
    fail("'", label, "' has more digits than ", name, "() can keep; write as.character(", label, ") or as.double(", label, ").")
  }
  numbers
}

makes_levels <- function(name, place) {
  name %in% factor_functions || (name %in% grouping_functions && place > 1L) || (name == "i" && place == 1L)
}

is_long <- function(x) {
  is_number <- inherits(x, "integer64") || (is.double(x) && !is.object(x))
  is_number && max(abs(range(as_numbers(x), 0, finite = TRUE))) >= long_number
}

is_whole <- function(x) inherits(x, "integer64") || is.character(x) || (is.numeric(x) && all(x == round(x), na.rm = TRUE))

need_bit64 <- function() {
  if (!requireNamespace("bit64", quietly = TRUE)) fail("Install the package bit64 to use integer64 columns.")
}

# A magnitude loses nothing that matters by rounding, so bit64's warning is not passed on.
as_numbers <- function(x) if (inherits(x, "integer64")) suppressWarnings(as.double(x)) else x

# A labelled column as its codes. Without bit64's methods, taking rows of an integer64 column would drop its class.
plain_value <- function(x) {
  if (inherits(x, "integer64")) need_bit64()
  if (inherits(x, "haven_labelled")) as.vector(unclass(mark_missing(x))) else x
}

# SPSS files declare some codes as missing.
mark_missing <- function(x) {
  if (!inherits(x, "haven_labelled_spss")) {
    return(x)
  }
  codes <- unclass(x)
  range <- attr(x, "na_range")
  codes[codes %in% attr(x, "na_values")] <- NA
  if (length(range)) codes[which(codes >= range[[1]] & codes <= range[[2]])] <- NA
  structure(codes, class = class(x))
}

# In `school != "low"` the text is a label. Compared with the codes as it stands, it would match no row.
labels_to_codes <- function(values, expressions) {
  for (side in 1:2) {
    column <- values[[side]]
    text <- values[[3L - side]]
    if (!inherits(column, "haven_labelled") || is.character(unclass(column)) || !is.character(text)) next
    labels <- attr(column, "labels", exact = TRUE)
    codes <- ifelse(text %in% names(labels), labels[text], suppressWarnings(as.numeric(text)))
    unknown <- text[is.na(codes) & !is.na(text) & !text %in% names(labels)]
    if (length(unknown)) {
      fail("'", label_of(expressions[[side]]), "' has no label '", unknown[[1]], "'.", suggest(unknown[[1]], names(labels)))
    }
    values[[3L - side]] <- unname(codes)
  }
  values
}
