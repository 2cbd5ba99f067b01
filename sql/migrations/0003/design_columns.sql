-- Unit records gain a second stage, and the direct estimates made of them keep more of their design.
alter table raw_survey_records add column ssu varchar;
alter table raw_survey add column variance_degrees double;
alter table raw_survey add column design_degrees double;
alter table raw_survey add column group_covariance double;
alter table raw_survey add column whole_covariance double;
