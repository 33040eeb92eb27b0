site_name: heatseam
site_dir: build/manual
strict: true
use_directory_urls: false # so that it can be read from the disk
hooks: [docs/mkdocs_hooks.py]
watch: [README.md, tutorials, benchmarks/README.md]
theme: {name: readthedocs, highlightjs: false}
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
