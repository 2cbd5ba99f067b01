"""Changes to Prefect's server that it has no setting for, made in our own server's process."""

from typing import Any

# A command ends only once its last task is written, so it waits for half of this on average.
RECORDER_FLUSH_SECONDS = 0.3


def remember_settings_as_text() -> None:
    """The server's start spells out all its settings ten times, and they never change there."""
    from prefect.settings import Settings

    spell_out = Settings.to_environment_variables
    # Each entry holds its settings, so that their id is not used again.
    known: dict[tuple[int, str], tuple[Settings, dict[str, str]]] = {}

    def remembered(settings: Settings, *arguments: Any, **options: Any) -> dict[str, str]:
        if (key := (id(settings), repr((arguments, options)))) not in known:
            known[key] = settings, spell_out(settings, *arguments, **options)
        return dict(known[key][1])

    Settings.to_environment_variables = remembered  # type: ignore[assignment,method-assign]


def flush_task_records_often() -> None:
    """Prefect's own setting for this is cut to whole seconds."""
    from prefect.server.services import task_run_recorder

    consumer = task_run_recorder.consumer

    def flushing_often(**options: Any) -> Any:
        options["flush_every"] = RECORDER_FLUSH_SECONDS
        return consumer(**options)

    vars(task_run_recorder)["consumer"] = flushing_often
