# Copy this to .github/workflows/, and set the repository variables
# DATABRICKS_HOST and DATABRICKS_CLIENT_ID. Neither is a secret.
name: Deploy

on:
  push:
    branches: [main]

permissions:
  contents: read
  id-token: write # Lets the job ask GitHub for its OIDC token.

jobs:
  deploy:
    runs-on: ubuntu-latest
    environment: prod # The token's subject then ends in :environment:prod.
    steps:
      - uses: actions/checkout@v6
      - uses: databricks/setup-cli@main

      - uses: dbxauth/dbxauth/build/action@v0.1.0
        with:
          host: ${{ vars.DATABRICKS_HOST }}
          client-id: ${{ vars.DATABRICKS_CLIENT_ID }}
          audience: databricks

      # A short step can use DATABRICKS_TOKEN, which lasts about five minutes.
      - run: databricks current-user me

      # Under exec, a step gets fresh tokens for as long as it runs.
      - run: dbxauth exec -- databricks bundle deploy
