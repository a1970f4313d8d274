"""Takes in what waits in the inbox, for commands that work without Prefect."""

from data_lake import inbox
from data_lake.expectations import start_import
from data_lake.intake import take_in
from data_lake.quality import refuse_bad_files
from data_lake.sheets import write_sheets
from data_lake.validation import validated
from data_lake.workspace import Workspace, log


def take_waiting_files(workspace: Workspace) -> None:
    """Ingests and validates, as a cycle would. With nothing new, it waits for no other run."""
    store = workspace.store
    seen = store.catalogue().inbox
    files = inbox.list_files(workspace.inbox())
    if not all(file.known(seen) for file in files) or workspace.pending():
        with workspace.lock():
            for warning in take_in(workspace, before_reading=start_import).warnings():
                log.warning("%s", warning)
            store.commit(catalogue := validated(store, store.proposal(), workspace.settings()))
            write_sheets(store, catalogue)
    refuse_bad_files(store.catalogue())
