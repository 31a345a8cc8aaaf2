"""The operating system's reasons for refusing a file, as messages."""

import errno

from billing.wording.message import Message, Text

_CODES = {
    errno.EACCES: "system.permission_denied",
    errno.EPERM: "system.not_permitted",
    errno.ENOENT: "system.not_found",
    errno.EEXIST: "system.exists",
    errno.EISDIR: "system.is_a_folder",
    errno.ENOTDIR: "system.not_a_folder",
    errno.ENOSPC: "system.disk_full",
    errno.EROFS: "system.read_only",
    errno.EIO: "system.device_failed",
    errno.ENAMETOOLONG: "system.name_too_long",
}


def system_reason(error: OSError) -> Text:
    """Why a file could not be used, for a place of the type `message`."""
    code = _CODES.get(error.errno or 0)
    # Windows says more under the same number, such as that another program has the file open.
    if code and Message(code).worded("en") == error.strerror:
        return Message(code)
    return error.strerror or str(error)
