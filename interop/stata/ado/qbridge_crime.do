* A whole study: does arrest deter crime? It follows the R package's vignette "crime", which explains each step.
* The data are Cornwell and Trumbull's (1994), as the R package plm ships them. To write them out:
*     Rscript -e "data(Crime, package = 'plm'); write.csv(Crime, 'crime.csv', row.names = FALSE)"
* This file has not been run in Stata.
version 14.1
import delimited crime.csv, asdouble clear
generate double crime = ln(crmrte)
generate double arrest = ln(prbarr)
generate double conviction = ln(prbconv)
generate double prison = ln(prbpris)
generate double police = ln(polpc)
generate double offences = ln(mix)
xtset county year
local controls conviction prison police
local panel absorb(county year) vce(cluster county)

* An endogenous regressor with effects calls for ivqr. Check the instrument with sets that hold when it is weak.
qbridge ivqr crime `controls' (arrest = offences), `panel' quantiles(30(10)70)
estat weakiv

* Correct the bias of the short panel, in the order of xtset's time, and test whether the effect varies.
qbridge ivqr crime `controls' (arrest = offences), `panel' quantiles(30(10)70) jackknife bands
estat tests
estat coefplot arrest

* The paper's table.
qbridge qr crime arrest `controls', `panel' quantiles(30 50 70) jackknife
estimates store effects
qbridge mmqr crime arrest `controls', `panel' quantiles(30 50 70) jackknife
estimates store moments
qbridge ivqr crime `controls' (arrest = offences), `panel' quantiles(30 50 70) jackknife
estimates store effects_iv
estimates table effects moments effects_iv, keep(q30:arrest q50:arrest q70:arrest) se
