-- Each public figure that a release revised, added or withdrew, against the release before it.
select after_release as release_name, * exclude (before_release, after_release)
from release_differences
semi join releases on (before_release, after_release) = (releases.previous_release, releases.name)
