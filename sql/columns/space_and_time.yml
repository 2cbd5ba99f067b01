census: The area's units in the census, as their rows in the file and a list of values by column.
earlier: The area's indications and covariates in each earlier year that the season reads.
earlier_years: How many years before its own the season's model reads.
is_in_degrees: Whether the outline is in longitude and latitude, and not already projected.
is_mirrored: Whether the file lists this pair the other way round.
neighbour_id: The label of a neighbouring area.
neighbour_weight: How much the neighbour counts for the area; null where all count alike.
neighbours: The area's neighbours, each with its weight, as JSON.
outline: The area's simplified outline, as a GeoJSON geometry.
touching_rows: The numbers of the features that share a border or a corner with this one.
aic: Akaike's information criterion, of the fit by maximum likelihood; lower is better.
bic: The Bayesian information criterion, which favours fewer covariates; lower is better.
kic: Kullback's symmetric information criterion; lower is better.
brown_p_value: Brown's test; small if the estimates lie too far from the indications.
moran_i: Moran's I of the standardised residuals; null where the season names no neighbours.
moran_p_value: Small if neighbours' residuals are more alike than chance would make them.
