# Times R on the analyses that classical.rs calls "Moran, permutation" and "Tango".
# From the crate's root, with spdep and smerc installed: Rscript benches/classical.R

tracts <- read.csv("examples/data/new-york.csv", colClasses = c(id = "character"))
cases <- tracts$cases_whole
expected <- tracts$population * sum(cases) / sum(tracts$population)

# Prints the least processor time of three calls of `run`, which returns the statistic.
report <- function(name, run) {
  seconds <- replicate(3, sum(system.time(run(9999))[c("user.self", "sys.self")]))
  cat(sprintf("%s: %.9g in %.0f ms\n", name, run(9), 1000 * min(seconds)))
}

graph <- spdep::read.gal("examples/data/new-york.gal", region.id = tracts$id)
weights <- spdep::nb2listw(graph, style = "B")
report("Moran, permutation", function(replicates) {
  spdep::moran.mc(cases / expected, weights, replicates)$statistic
})

closeness <- exp(-as.matrix(dist(tracts[c("x", "y")])) / 5)
report("Tango", function(replicates) {
  smerc::tango.test(cases, tracts$population, closeness, replicates)$tstat
})
