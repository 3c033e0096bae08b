"""All that touches disk or network: settings, readers, the catalog, the store, exports."""
