"""The first step of every command that writes prices."""

from monitor._pipeline.register import follow_row_files
from monitor._pipeline.upgrade import convert_old_downloads
from monitor._pipeline.workspace import Workspace


def repair_rows(workspace: Workspace) -> None:
    """Finish what a crash, a restore or an upgrade has left undone in the kept rows."""
    follow_row_files(workspace.db, workspace.state.row_files)
    convert_old_downloads(workspace.db, workspace.state, workspace.progress)
