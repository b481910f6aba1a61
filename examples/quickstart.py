"""From a sampling frame to an estimate, on 500 simulated villages."""

from pandas_pps import datasets

people = datasets.population()  # a row a person, with both potential outcomes

survey = (
    people.cre.pps_sample(40, rng=1)
    .cre.assign_treatment(rng=2)
    .cre.sample_units(20, rng=3)
    .pipe(datasets.observe)  # stands in for the fieldwork
)
result = survey.cre.ht_pps(["y1", "y2"])

print(f"Simulated population: {len(people):,} people in {people['cluster'].nunique()} villages.\n")
print(result.cre.table(), end="\n\n")
for name, row in result.to_dataframe().iterrows():
    truth = (people[f"{name}_treated"] - people[f"{name}_control"]).mean()
    print(
        f"{name}: estimate {row.estimate:+.3f} (SE {row.std_error:.3f}), true effect {truth:+.3f}"
    )
