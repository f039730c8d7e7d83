/* A PLC on libmodbus, with 100 holding and 100 input registers.
 *
 *   libmodbus_plc tcp PORT | libmodbus_plc rtu DEVICE
 *
 * Standard error gets "device function address count" for each request. Each line of standard
 * input is a command, answered with "ok":
 *
 *   holding ADDRESS WORD, input ADDRESS WORD   set a register
 *   refuse ADDRESS CODE                        reads that touch it get this exception (0: no more;
 *                                              -1: no reply)
 *   late MILLISECONDS 0                        delay the next reply
 *   slow MILLISECONDS 0                        delay every reply
 *   mute DEVICE 1, mute DEVICE 0               ignore that device id, or answer again
 *   short 1 0                                  send one register, whatever was asked
 */
#include <errno.h>
#include <modbus/modbus.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

#define REGISTERS 100

static modbus_t *link_;
static modbus_mapping_t *map;
static int refusals[REGISTERS], muted[256], late_ms, slow_ms, is_short;

static void obey(void) {
    char word[16];
    int first, second;
    if (scanf("%15s %d %d", word, &first, &second) != 3) exit(0);
    if (!strcmp(word, "holding")) map->tab_registers[first] = second;
    if (!strcmp(word, "input")) map->tab_input_registers[first] = second;
    if (!strcmp(word, "refuse")) refusals[first] = second;
    if (!strcmp(word, "late")) late_ms = first;
    if (!strcmp(word, "slow")) slow_ms = first;
    if (!strcmp(word, "mute")) muted[first] = second;
    if (!strcmp(word, "short")) is_short = first;
    puts("ok");
    fflush(stdout);
}

static int answer(void) {
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    int length = modbus_receive(link_, request);
    /* For another device on the line: libmodbus wants to skip that device's reply, if any. */
    if (length == 0) modbus_receive(link_, request);
    if (length <= 0) return length;
    uint8_t *pdu = request + modbus_get_header_length(link_);
    int address = pdu[1] << 8 | pdu[2], count = pdu[3] << 8 | pdu[4];
    fprintf(stderr, "%d %d %d %d\n", pdu[-1], pdu[0], address, count);
    if (muted[pdu[-1]]) return 0;
    usleep(1000 * (late_ms + slow_ms));
    late_ms = 0;
    for (int i = address; i < address + count && i < REGISTERS; i++)
        if (refusals[i])
            return refusals[i] < 0 ? 0 : modbus_reply_exception(link_, request, refusals[i]);
    if (is_short) pdu[4] = 1;
    return modbus_reply(link_, request, length, map);
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    signal(SIGPIPE, SIG_IGN);
    int is_tcp = !strcmp(argv[1], "tcp"), listener = -1;
    fd_set open;
    FD_ZERO(&open);
    FD_SET(STDIN_FILENO, &open);
    map = modbus_mapping_new(0, 0, REGISTERS, REGISTERS);
    if (is_tcp) {
        link_ = modbus_new_tcp("127.0.0.1", atoi(argv[2]));
        if ((listener = modbus_tcp_listen(link_, 8)) < 0) return 1;
        FD_SET(listener, &open);
    } else {
        link_ = modbus_new_rtu(argv[2], 19200, 'N', 8, 1);
        modbus_set_slave(link_, 1);
        if (modbus_connect(link_) < 0) return 1;
        FD_SET(modbus_get_socket(link_), &open);
    }
    /* libmodbus sleeps this long before some exceptions. */
    modbus_set_response_timeout(link_, 0, 1000);
    for (;;) {
        fd_set ready = open;
        select(FD_SETSIZE, &ready, NULL, NULL, NULL);
        for (int fd = 0; fd < FD_SETSIZE; fd++) {
            if (!FD_ISSET(fd, &ready)) continue;
            if (fd == STDIN_FILENO) {
                obey();
            } else if (fd == listener) {
                int client = accept(listener, NULL, NULL);
                if (client >= 0) FD_SET(client, &open);
            } else {
                modbus_set_socket(link_, fd);
                if (answer() < 0 && (is_tcp || errno == EIO || errno == ECONNRESET)) {
                    close(fd);
                    FD_CLR(fd, &open);
                }
            }
        }
    }
}
