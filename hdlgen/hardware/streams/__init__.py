"""The pace of samples between blocks: how it is described, held up, evened out and raised."""
