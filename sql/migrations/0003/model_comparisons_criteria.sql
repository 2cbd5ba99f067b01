-- What a fit by maximum likelihood says of each covariate set.
alter table model_comparisons add column aic double;
alter table model_comparisons add column bic double;
alter table model_comparisons add column kic double;
alter table model_comparisons add column brown_p_value double;
alter table model_comparisons add column moran_i double;
alter table model_comparisons add column moran_p_value double;
