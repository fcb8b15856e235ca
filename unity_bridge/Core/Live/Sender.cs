using System;
using System.Net;
using System.Net.Sockets;

namespace Gaitcast.Core
{
    /// <summary>Sends to the server's OSC input. A failed send is noted and never throws.</summary>
    public sealed class Sender : IDisposable
    {
        public const int DefaultPort = 9400;
        const double RetryS = 1;
        const double ErrorShownS = 3;

        readonly IPEndPoint target;
        Socket socket;
        SocketError error;
        bool disposed;
        double errorS = double.NegativeInfinity, sentS = double.NegativeInfinity;

        /// <summary>The host is an IPv4 address or "localhost": looking up a name could stall the game.</summary>
        public Sender(string host = "127.0.0.1", int port = DefaultPort)
        {
            host = host == "localhost" ? "127.0.0.1" : host ?? "";
            // TryParse alone takes a half-typed "192.168" for an address.
            if (host.Split('.').Length == 4 && IPAddress.TryParse(host, out IPAddress address)
                && port > 0 && port <= IPEndPoint.MaxPort)
                target = new IPEndPoint(address, port);
        }

        public long Sent { get; private set; }

        /// <summary>What is wrong, or null. UDP shows only some failures. This allocates.</summary>
        public string Problem
        {
            get
            {
                if (target == null) return "The host must be an address such as 127.0.0.1, and the port 1 to 65535.";
                if (!(sentS - errorS < ErrorShownS)) return null;
                return error == SocketError.ConnectionRefused || error == SocketError.ConnectionReset
                    ? $"Nothing listens on {target}. Run \"gaitcast serve\"."
                    : $"Cannot send to {target}: {error}.";
            }
        }

        public void Send(Encoder message, double nowS)
        {
            sentS = nowS;
            if (socket == null && !Connect(nowS)) return;
            socket.Send(message.Bytes, 0, message.Size, SocketFlags.None, out SocketError result);
            if (result == SocketError.Success) Sent++;
            else Fail(result, nowS);
        }

        public void Dispose()
        {
            disposed = true;
            Close();
        }

        bool Connect(double nowS)
        {
            if (target == null || disposed || nowS < errorS + RetryS) return false;
            try
            {
                socket = new Socket(target.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
                socket.Connect(target);
                socket.Blocking = false;
            }
            catch (SocketException failure)
            {
                Fail(failure.SocketErrorCode, nowS);
            }
            return socket != null;
        }

        void Fail(SocketError cause, double nowS)
        {
            error = cause;
            errorS = nowS;
            // Some runtimes take a socket for disconnected after any error, so a new one is opened.
            if (cause != SocketError.WouldBlock) Close();
        }

        void Close()
        {
            socket?.Close();
            socket = null;
        }
    }
}
