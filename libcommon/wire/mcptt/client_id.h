/* The MCPTT client ID under which the IWF affiliates a user, or itself (TS 24.379 4.10). */
#ifndef IWF_WIRE_MCPTT_CLIENT_ID_H
#define IWF_WIRE_MCPTT_CLIENT_ID_H

#define CLIENT_ID_SIZE 48

/* Returns `id`. */
const char *client_id(const char *user, char id[CLIENT_ID_SIZE]);

#endif
