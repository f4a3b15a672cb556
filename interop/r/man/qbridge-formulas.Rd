\name{qbridge-formulas}
\alias{qbridge-formulas}
\title{Effects, clusters, lags and event studies}
\description{
A formula is \code{outcome ~ exogenous | effects | endogenous ~ instruments}; the last two parts are optional. The terms are
those of \code{lm}, with the additions below. \code{x^2} is refused, because \code{lm} and fixest read it differently: write
\code{I(x^2)}. An exogenous term that is built from an endogenous variable draws a warning.
}
\section{Effects and clusters}{
Their operators are never arithmetic, except inside a function such as \code{I()}.
\tabular{ll}{
\code{id + year} \tab Two sets of effects, or two-way clusters \cr
\code{state^year}, \code{state:year} \tab A level for each combination \cr
\code{state^(year > 2000)} \tab The same, with any function of the data \cr
\code{(state + sector)^year} \tab Two sets of combinations \cr
\code{state * year}, \code{state / id} \tab As effects, the combinations, which span the rest. As clusters, refused \cr
\code{0}, \code{1} \tab No effects \cr
\code{id[year]}, \code{id[t, t2]} \tab An effect and a trend for each level, or several trends \cr
\code{id[[year]]} \tab The trend alone
}
A trend takes numbers, dates or times. \code{fixef()} gives its slopes as the set \code{id[[year]]}, and the effects where the
variable is zero. Trends do not go with \code{penalty} or \code{method = "cre"}, and \code{jackknife} takes them only for groups of units.

\code{update()} on a formula, rather than on a fit, knows nothing of the parts. Its \code{y ~ (x | id) + z} is read as
\code{y ~ x + z | id}, with a warning, and in a formula with instruments it changes the instruments. Update the fit instead.
}
\section{Lags, leads and differences}{
\code{l(x, k)}, \code{f(x, k)} and \code{d(x, k)} are the value \code{k} periods earlier in the same unit, the value \code{k}
periods later, and the change since the earlier one. \code{k} is 1 by default, and may be a vector. \code{lag}, \code{lead},
\code{diff}, \code{shift} and collapse's operators mean the same, whichever package they come from; a function of your own by such
a name stays yours.

The argument \code{panel}, or the index of a pdata.frame, gives the unit and the period. Periods are whole numbers, or a factor in
the order of time, and \code{k} counts in their units: with data every five years, write \code{l(x, 5)}. Across a gap the value is
missing. Shifts are taken before \code{subset}.
}
\section{Event studies}{
\code{i(year, treated, ref = 2003)} has a column for each year but the references, which is \code{treated} in that year's rows.
Without a second variable the columns are dummies, and with a factor there is one for each pair of levels. \code{keep} lists the
levels to keep, and \code{ref2} and \code{keep2} apply to the second factor. As in fixest, \code{ref = TRUE} is the first level, and
\code{"@"} starts a regular expression.
\code{plot(fit, type = "event")} draws them at every quantile.
}
\section{Long integers, labels and text}{
Any function of an integer64 column gets its values, and ids keep every digit and every byte. A labelled column is its codes, but
\code{haven::as_factor} sees its labels, and so does a comparison with text, as in \code{subset = school != "low"}.
}
\examples{
set.seed(1)
panel <- expand.grid(year = 2001:2008, id = 1:200)
panel$treated <- panel$id > 100
panel$x <- rnorm(1600)
panel$y <- rnorm(200)[panel$id] + rexp(1600) * (1 + panel$treated * (panel$year > 2004))

qb_qr(y ~ l(x, 0:1) | id, panel, panel = ~id + year, cluster = ~id)

study <- qb_qr(y ~ i(year, treated, ref = 2004) | id + year, panel, tau = c(0.25, 0.75),
               cluster = ~id)
plot(study, type = "event")
}
