# The data sets of the real-data study, with the samples and derived columns of their literature.

shared_data <- function(path) if (endsWith(path, ".dta")) haven::zap_labels(haven::read_dta(path)) else read.csv(path)

cigarettes <- function() {
  d <- package_data("CigarettesSW", "AER")
  transform(d, rprice = price / cpi, rincome = income / population / cpi, salestax = (taxs - tax) / cpi, cigtax = tax / cpi)
}

# The data do not name the classes. A school, a class type and a teacher's experience nearly always identify one.
kindergarten <- function() {
  star <- package_data("STAR", "AER")
  data.frame(
    math = star$mathk, small = star$stark == "small", aide = star$stark == "regular+aide",
    girl = star$gender == "female", free = star$lunchk == "free", school = star$schoolidk,
    class = as.integer(interaction(star$schoolidk, star$stark, star$experiencek, drop = TRUE))
  )
}

high_schools <- function() {
  pupils <- as.data.frame(package_data("MathAchieve", "nlme"))
  schools <- package_data("MathAchSchool", "nlme")
  pupils$catholic <- schools$Sector[match(pupils$School, schools$School)] == "Catholic"
  transform(pupils, ses = SES - MEANSES)
}

# The complete rows of a model as plain numeric columns, the outcome named y. `parts` are right-hand sides, and `ids` are
# columns, which get whole-number codes. The attribute "parts" has the columns that each part became. A panel's times are
# kept as `period`.
plain_columns <- function(data, outcome, parts, ids, weights) {
  data <- as.data.frame(data)
  used <- c(all.vars(str2lang(outcome)), unlist(lapply(parts, function(part) all.vars(str2lang(part)))), ids, weights)
  data <- droplevels(data[complete.cases(data[used]), ])
  matrices <- lapply(parts, function(part) {
    x <- model.matrix(reformulate(part), data)[, -1, drop = FALSE]
    colnames(x) <- gsub("^I_|TRUE$|_$", "", gsub("[^[:alnum:]]+", "_", colnames(x)))
    x
  })
  plain <- data.frame(y = eval(str2lang(outcome), data), do.call(cbind, matrices), row.names = NULL)
  plain[ids] <- lapply(data[ids], function(id) as.integer(factor(id)))
  plain[weights] <- data[weights]
  time <- intersect(c("year", "time"), names(data))
  if (length(ids) && length(time)) plain$period <- as.numeric(as.character(data[[time[1]]]))
  structure(plain, parts = lapply(matrices, colnames))
}
