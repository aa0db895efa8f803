"""The formats that hand a whole design to an assembler: IPC-2581, ODB++ and Gerber X3."""
