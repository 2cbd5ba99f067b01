-- One run may keep what an earlier one learnt for a released commodity, and learn for a new one.
alter table runs add column kept_learning map(varchar, varchar);
