name: dbxauth
description: Reach Databricks with the job's own identity, and no stored secret.

inputs:
  host:
    description: URL of the Databricks workspace.
    required: true
  client-id:
    description: Application id of the service principal. Leave it out for an account-wide policy.
    default: ""
  audience:
    description: The audience that the federation policy lists. The default is the one that Databricks' SDKs pick.
    default: ""
  account-id:
    description: Id of the Databricks account, for an account or unified host.
    default: ""
  export-token:
    description: Whether to set DATABRICKS_TOKEN for later steps. It lasts about five minutes, and `dbxauth exec` does not need it.
    default: "true"
  version:
    description: The release of dbxauth to download, such as v0.1.0. The default is the dbxauth on PATH, or else the action's own version.
    default: ""

outputs:
  token:
    description: A masked Databricks token that lasts about five minutes.
    value: ${{ steps.authenticate.outputs.token }}

runs:
  using: composite
  steps:
    - id: download
      shell: bash
      # Inputs travel as variables: in the script's text they would be code.
      env:
        INPUT_VERSION: ${{ inputs.version }}
        ACTION_REPOSITORY: ${{ github.action_repository }}
        ACTION_REF: ${{ github.action_ref }}
      run: bash "$GITHUB_ACTION_PATH/download.sh"

    - if: steps.download.outputs.go-version != ''
      uses: actions/setup-go@v6
      with:
        go-version: ${{ steps.download.outputs.go-version }}
        cache: false

    - id: authenticate
      shell: bash
      env:
        INPUT_HOST: ${{ inputs.host }}
        INPUT_CLIENT_ID: ${{ inputs.client-id }}
        INPUT_AUDIENCE: ${{ inputs.audience }}
        INPUT_ACCOUNT_ID: ${{ inputs.account-id }}
        INPUT_EXPORT_TOKEN: ${{ inputs.export-token }}
      run: bash "$GITHUB_ACTION_PATH/authenticate.sh"
