"""A small Django application, which test_django.py runs as a process: django_shop.py TARGET"""

import sys
import uuid

import django
import sqlalchemy as sa
from django.conf import settings
from django.db import connection, models, transaction

import bdhstore

if (TARGET := sys.argv[1]).startswith("postgres"):
    url = sa.make_url(TARGET)
    database = {"ENGINE": "django.db.backends.postgresql", "OPTIONS": dict(url.query)}
    database |= {"NAME": url.database, "USER": url.username, "PASSWORD": url.password}
    database |= {"HOST": url.host, "PORT": url.port}
else:
    database = {"ENGINE": "django.db.backends.sqlite3", "NAME": TARGET}
settings.configure(DATABASES={"default": database})
django.setup()


class Category(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    parent = models.ForeignKey("self", models.CASCADE, null=True)
    title = models.CharField(max_length=50)
    style = models.JSONField(null=True)
    shown = models.BooleanField(default=True)

    class Meta:
        app_label = "shop"


def store():
    connection.ensure_connection()
    return bdhstore.connect(connection.connection)


def titles(menu):
    return [menu.description(entry.node).label for entry in menu.outline()]


with connection.schema_editor() as editor:
    editor.create_model(Category)
home = Category.objects.create(title="Home", style={"bold": True})
how = {"format": "tree", "label": "title", "order": "title", "properties": ["style", "shown"]}
store().follow("menu", "shop_category", columns=("id", "parent_id"), **how)
menu, notes = store().hierarchy("menu"), store().lattice("notes", create=True)

for is_kept in False, True:
    with transaction.atomic():
        assert menu.pending == 0
        notes.add_object(home.id, ["seen"])
        Category.objects.bulk_create(Category(title=t, parent=home) for t in ("Rugs", "Lamps"))
        with transaction.atomic():
            Category.objects.filter(title="Rugs").delete()
            menu.refresh()
            assert titles(menu) == ["Home", "Lamps"]
            transaction.set_rollback(True)
        menu.refresh()
        assert titles(menu) == ["Home", "Lamps", "Rugs"]
        transaction.set_rollback(not is_kept)
    assert len(titles(menu)) == Category.objects.count() == 1 + 2 * is_kept
    assert list(notes.objects()) == [str(home.id)] * is_kept

# On SQLite this migration makes the table anew.
longer = models.CharField(max_length=99)
longer.set_attributes_from_name("title")
with connection.schema_editor() as editor:
    editor.alter_field(Category, Category._meta.get_field("title"), longer)
Category.objects.filter(title="Rugs").update(title="Carpets")
menu.refresh()
assert titles(menu) == ["Home", "Carpets", "Lamps"]
assert Category.objects.get(title__regex="^Ho").style == {"bold": True}

try:
    bdhstore.connect(connection)
except bdhstore.InvalidArgumentError as error:
    print(error)
