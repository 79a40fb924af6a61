"""Acting on the flags that say where the pose model comes from."""

import argparse
import os

from alignment.errors import InstepError
from alignment.tracking import model
from viewer.cli.common import progress_bar
from viewer.cli.terminal import tell


def provide_model(arguments: argparse.Namespace) -> None:
    """Before the command runs. `--download-model` is the user's consent to the download."""
    if arguments.pose_model:
        if arguments.download_model:
            raise InstepError("Give --pose-model or --download-model, not both.")
        model.read_model(arguments.pose_model)
        # In the environment, so that worker processes find it too.
        os.environ[model.VARIABLE] = str(arguments.pose_model.absolute())
        return
    with progress_bar() as progress:
        model.download_model(progress)
    tell([f"The pose model is in {model.stored_path()}."])
    if model.model_path() != model.stored_path():
        tell([f"{model.VARIABLE} names another, which is used instead."])
