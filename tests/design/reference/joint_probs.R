# Writes joint_probs.csv, the values that the tests compare with. Run it in this folder:
#   Rscript joint_probs.R
# The stored values are from the sampling package of Yves Tillé and Alina Matei, version 2.9.
library(sampling)

sizes <- c(12, 19, 23, 31, 38, 44, 57, 63, 80, 97, 121, 150)
n <- 4
probs <- inclusionprobabilities(sizes, n)
pairs <- expand.grid(first = seq_along(sizes), second = seq_along(sizes))
pairs$size <- sizes[pairs$first]
pairs$sampford <- as.vector(UPsampfordpi2(probs))
pairs$max_entropy <- as.vector(UPmaxentropypi2(probs))
pairs$systematic <- as.vector(UPsystematicpi2(probs))
pairs$capped_at_9 <- inclusionprobabilities(sizes, 9)[pairs$first]
write.csv(pairs[pairs$first <= pairs$second, ], "joint_probs.csv", row.names = FALSE)
