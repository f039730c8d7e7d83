"""The `forget` command."""

from advisor.cli.options import SiteOption
from advisor.service.directory import StorageDirectory
from advisor.site import load_site
from drivers.errors import InputError


def forget(site: SiteOption) -> None:
    """Clear the learnt model and the changes from the page, for the next site. The record stays."""
    storage = load_site(site).storage
    if storage is None:
        raise InputError(f"{site}: there is no [storage], so nothing is kept: restart to forget")
    directory = StorageDirectory(storage.directory)
    # Made here, perhaps by root, it would not belong to the service's user.
    if directory.path.is_dir():
        directory.hold()
    if directory.forget():
        print(f"Cleared the model and the changes from the page in {directory.path}.")
    else:
        print(f"There is no saved model in {directory.path}.")
