"""The catalogue and the rules for cells, written once for every function. Nothing here knows finance."""

from xlcredit.sheet.calling import Reply, call, reply
from xlcredit.sheet.catalogue import catalogue, categories
from xlcredit.sheet.errors import split_error
