/* The image's `ied`: hands the capabilities that the container was given to the real command.
 *
 * Docker leaves a user other than root only a bounding set, so capabilities must come from a file.
 * This file has them as permitted but not effective: the kernel then grants those that the bounding set
 * allows, where it would refuse to execute an "effective" file that cannot have them all.
 */
#include <linux/capability.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#ifndef COMMAND
#define COMMAND "/opt/sv-ied/bin/ied"
#endif

static int fail(const char *what) {
    perror(what);
    return 1;
}

int main(int count, char **arguments) {
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3];

    /* Only ambient capabilities outlive an exec, and they must be both permitted and inheritable. */
    if (syscall(SYS_capget, &header, sets))
        return fail("ied: capget");
    sets[0].inheritable = sets[0].permitted;
    if (syscall(SYS_capset, &header, sets))
        return fail("ied: capset");
    for (unsigned long number = 0; number < 32; number++)
        if (sets[0].permitted >> number & 1 && prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, number, 0L, 0L))
            return fail("ied: ambient capabilities");

    /* From here on, not even this file gives the station back what it drops. */
    if (prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L))
        return fail("ied: no_new_privs");
    execv(COMMAND, arguments);
    return fail("ied: " COMMAND);
}
