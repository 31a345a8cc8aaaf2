from datetime import date
from email import message_from_bytes

import pytest

from invoices.mail import Mail, render_mail
from tests.invoices.made_up import SUPPLIER


@pytest.mark.parametrize(("own", "usable"), [("a@[", False), ("keine", False), ("info@example.org", True)])
def test_only_an_address_is_given_as_the_sender(own, usable):
    mail = Mail(SUPPLIER.model_copy(update={"email": own}), "kunde@example.org", "plan", None, "C-1", date(2023, 1, 16))
    assert ("From" in message_from_bytes(render_mail(mail, {}))) == usable
