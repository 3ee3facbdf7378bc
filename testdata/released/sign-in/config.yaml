workspace_url: http://127.0.0.1:45643
provider: azure_login
azure: {tenant_id: 6f2c1d0e-8b7a-4c39-9e15-3a4b5c6d7e8f, client_id: fe963665-54ca-9cf0-d91c-8afb0267bbb8, authority_host: "https://127.0.0.1:46131"}
