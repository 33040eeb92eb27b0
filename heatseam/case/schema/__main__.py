"""Print the JSON schema of a case: python -m heatseam.case.schema > docs/case.schema.json"""

from heatseam.case.schema.root import json_schema

print(json_schema(), end="")
