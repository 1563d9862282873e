"""From a spec to its fixed filter: what each stage must do, and in what order."""
