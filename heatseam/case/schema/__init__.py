"""The keys of a case. To add one, add a field to its section and publish the schema again."""
