"""The SQL side: schema, migrations, the work ledger and the keyword index."""
