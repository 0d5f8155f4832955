/* The subcommands. Each takes the arguments from its own name on, and returns the exit status. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

enum { EXIT_USAGE = 2 };

int command_run(int argc, char **argv);
int command_attach(int argc, char **argv);
int command_tunnel(int argc, char **argv);
int command_pasta(int argc, char **argv);
int command_passt(int argc, char **argv);
int command_status(int argc, char **argv);
int command_sim(int argc, char **argv);
int command_cat(int argc, char **argv);
int command_path(int argc, char **argv);

#endif
